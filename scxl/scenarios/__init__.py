"""Named changes to the inputs, and what differs between their plans."""
