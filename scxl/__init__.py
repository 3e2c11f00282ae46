"""Supply-chain planning in Excel."""
