"""From grids of cells to typed tables. Start at `tables.read_tables`."""
