"""From typed tables to a checked network. Start at `build.build_inputs`."""
