"""A plan, and the ledger that prices and audits it without using the model."""
