"""P1 written a second time, for SCIP, from the model's description alone.

It shares only the `Network` with scxl. Keep it so: its worth is that it makes different mistakes.
"""
