"""The order and the length of a list of problems."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import groupby
from string import ascii_uppercase

from scxl.inputs import limits
from scxl.inputs.labels import find_sheet
from scxl.problems import Problem
from scxl.schema import SHEETS


def in_reading_order(problems: Iterable[Problem]) -> list[Problem]:
    """Errors first, then by sheet, row and column. Past the limit for a sheet, the rest are counted."""
    unique = list(dict.fromkeys(problems))
    ranks = {name: rank for rank, name in enumerate(SHEETS)}
    sheets = {tab: find_sheet(tab) for tab in {problem.sheet for problem in unique}}

    def place(problem: Problem) -> tuple[str, int, str, int, int, str]:
        sheet = sheets[problem.sheet]
        row = int(problem.cell.lstrip(ascii_uppercase) or 0)
        rank = ranks[sheet.name] if sheet else -1
        return problem.severity, rank, problem.sheet, row, len(problem.cell), problem.cell

    ordered = []
    for (severity, tab), group in groupby(
        sorted(unique, key=place), lambda problem: (problem.severity, problem.sheet)
    ):
        here = list(group)
        ordered += here[: limits.PROBLEMS_LISTED]
        if (rest := len(here) - limits.PROBLEMS_LISTED) > 0:
            message = f"This sheet has {rest:,} more {severity}s. Mend those listed, and check again."
            ordered.append(Problem(severity, tab, "", message))
    return ordered
