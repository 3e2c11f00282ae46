"""The command line's front end."""
