"""Finding the best plan and proving how good it is."""
