"""What the commands do. `scxl.cli` parses their arguments."""
