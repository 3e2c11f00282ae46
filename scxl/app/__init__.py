"""What scxl does, once for every front end: the command line, the add-in and the Python API."""
