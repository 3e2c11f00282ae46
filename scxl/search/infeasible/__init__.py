"""Why a network has no plan, and what to change."""
