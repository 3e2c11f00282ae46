"""The types that every step shares. Nothing here imports another folder."""
