"""The add-in's front end: what its buttons and worksheet functions start."""
