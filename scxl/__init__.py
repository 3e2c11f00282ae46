"""Supply-chain planning in Excel. The names here are the whole of the Python API."""

from typing import TYPE_CHECKING

__version__ = "0.2.0"
__all__ = [
    "InputError",
    "NoPlanError",
    "Plan",
    "Problem",
    "ScxlError",
    "check",
    "compare_scenarios",
    "evaluate",
    "new",
    "read",
    "solve",
]

if TYPE_CHECKING:
    from scxl.api import NoPlanError, Plan, check, compare_scenarios, evaluate, new, read, solve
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
