"""Settings given as flags or keywords, which replace those in the workbook."""

from __future__ import annotations

from scxl.problems import InputError, Problem, error
from scxl.reading.values import parse_value
from scxl.schema import SETTINGS_BY_NAME

_SETTINGS = {"gap": "Gap", "time_limit": "Time limit", "method": "Method", "solver": "Solver"}


def checked_overrides(**given: object) -> dict[str, str | float]:
    """Read as the Settings sheet is, so "0.1%" is a gap. None is left out. Raises InputError."""
    overrides: dict[str, str | float] = {}
    problems: list[Problem] = []
    for name, raw in given.items():
        if raw is not None:
            try:
                overrides[name] = _checked(name, raw)
            except ValueError as refusal:
                problems.append(error("", str(refusal)))
    if problems:
        raise InputError(problems)
    if "solver" in overrides:
        from scxl.model.solvers import check_solver

        check_solver(str(overrides["solver"]))
    return overrides


def _checked(name: str, raw: object) -> str | float:
    setting = SETTINGS_BY_NAME[_SETTINGS[name]]
    value = parse_value(setting, raw)
    if value is None:
        raise ValueError(f"{setting.name} cannot be blank.")
    if isinstance(value, str):
        return value.lower()
    if name == "gap" and not 0 <= value < 1:
        raise ValueError("Gap must be at least 0 and below 1. For a tenth of a percent, write 0.001 or 0.1%.")
    if name == "time_limit" and not 0 < value <= setting.maximum:
        raise ValueError("Time limit must be a number of seconds above 0, such as 60.")
    return value
