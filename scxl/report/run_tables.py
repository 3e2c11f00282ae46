"""The tables about a run rather than its plan: the steps of the search, and the problems."""

from __future__ import annotations

from collections.abc import Iterable

from scxl.problems import Problem
from scxl.report.layout import Link, Value
from scxl.report.measures import finite
from scxl.report.tables import Column, Table
from scxl.search.outcome import Outcome


def search(outcome: Outcome) -> Table:
    rows: list[list[Value]] = [
        [
            *(number, step.stage, finite(step.target), step.outcome),
            *(finite(step.lower_bound), finite(step.upper_bound), step.seconds),
        ]
        for number, step in enumerate(outcome.steps, 1)
    ]
    columns = [
        *(Column("Step", "quantity"), Column("Stage"), Column("Target", "money"), Column("Outcome")),
        *(Column("Lower bound", "money"), Column("Upper bound", "money"), Column("Seconds", "seconds")),
    ]
    note = (
        "How the search closed in. The lower bound is the profit after tax of the best plan so far; "
        "no plan can earn more than the upper bound."
    )
    return Table("Plan search", note, columns, rows)


def problems(found: Iterable[Problem]) -> Table:
    rows: list[list[Value]] = [
        [
            *(problem.severity, problem.sheet or None),
            Link(problem.cell, problem.sheet, problem.cell) if problem.sheet and problem.cell else None,
            problem.message,
        ]
        for problem in sorted(found, key=lambda problem: problem.severity != "error")
    ]
    columns = [Column("Severity"), Column("Sheet"), Column("Cell", "link"), Column("Message", "prose")]
    note = "An error must be put right; a warning is worth a look. Click a cell's address to go to it."
    return Table("Plan problems", note if rows else "No problems were found.", columns, rows)
