"""Supply-chain planning in Excel. The names here are the whole of the Python API."""

from typing import TYPE_CHECKING

__version__ = "0.2.0"
__all__ = [
    "InputError",
    "NoPlanError",
    "Plan",
    "Problem",
    "Revision",
    "ScxlError",
    "check",
    "compare_scenarios",
    "evaluate",
    "new",
    "read",
    "roll",
    "solve",
    "upgrade",
]

if TYPE_CHECKING:
    from scxl.api import (
        NoPlanError,
        Plan,
        Revision,
        check,
        compare_scenarios,
        evaluate,
        new,
        read,
        roll,
        solve,
        upgrade,
    )
    from scxl.domain.problems import InputError, Problem, ScxlError
else:

    def __getattr__(name: str) -> object:
        """On first use, because the API needs pandas, and the command line must not wait for that."""
        if name not in __all__:
            raise AttributeError(f"module 'scxl' has no attribute {name!r}")
        from scxl import api

        return getattr(api, name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
