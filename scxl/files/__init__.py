"""Workbooks on disk: reading them, and writing into them without harming the rest."""
