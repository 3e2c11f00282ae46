"""A program as an MPS file, for CBC and for `scxl export`.

HiGHS can write one too, but on Windows not to every folder: it reads a path in the ANSI code page.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from scxl.graph.arrays import Floats
from scxl.model.program import Program


def write_mps(program: Program, path: Path) -> None:
    """Names are padded to the places of fixed MPS."""
    rows = [f"r{number}".ljust(8) for number in range(program.matrix.height)]
    columns = [f"c{number}".ljust(8) for number in range(program.matrix.width)]
    path.write_bytes("\n".join(mps_lines(program, rows, columns, "")).encode("ascii"))


def mps_lines(program: Program, rows: list[str], columns: list[str], title: str = "scxl FREE") -> list[str]:
    """As a minimisation without its constant. FREE in the title tells CBC that names may be long."""
    lower, upper = program.row_lower, program.row_upper
    has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)
    kinds = np.select([lower == upper, has_upper, has_lower], ["E", "L", "G"], "N").tolist()
    sides = np.select([has_upper, has_lower], [upper, lower], 0.0)
    ranges = np.where(has_lower & has_upper, upper - lower, 0.0)
    lines = [
        f"NAME {title}".strip(),
        "ROWS",
        " N  Obj",
        *(f" {kind}  {row}" for kind, row in zip(kinds, rows, strict=True)),
    ]
    lines += ["COLUMNS", *_entries(program, rows, columns)]
    for section, figures in (("RHS", sides), ("RANGES", ranges)):
        used = np.flatnonzero(figures)
        pairs = zip(used.tolist(), _texts(figures[used]), strict=True)
        lines += [section, *(f"    {section:8}  {rows[row]}  {text}" for row, text in pairs)]
    return [*lines, "BOUNDS", *_bounds(program, columns), "ENDATA\n"]


def _entries(program: Program, rows: list[str], columns: list[str]) -> Iterator[str]:
    matrix, is_marked = program.matrix, False
    pairs = zip(matrix.rows.tolist(), _texts(matrix.values), strict=True)
    entries = [f"{rows[row]}  {text}" for row, text in pairs]
    starts, costs = matrix.starts.tolist(), _texts(0.0 - program.objective)
    for number, is_integer in enumerate(program.integer.tolist()):
        if is_integer != is_marked:
            is_marked = is_integer
            yield _marker("INTORG" if is_marked else "INTEND")
        name = f"\n    {columns[number]}  "
        yield name.join(
            [f"{name[1:]}Obj       {costs[number]}", *entries[starts[number] : starts[number + 1]]]
        )
    if is_marked:
        yield _marker("INTEND")


def _marker(word: str) -> str:
    return f"    MARKER    'MARKER'                 '{word}'"


def _bounds(program: Program, columns: list[str]) -> Iterator[str]:
    figures = program.lower.tolist(), program.upper.tolist(), program.integer.tolist()
    for name, lower, upper, is_integer in zip(columns, *figures, strict=True):
        if lower == -math.inf:
            yield f" MI BOUND     {name}"
        elif lower:
            yield f" LO BOUND     {name}  {lower:.17g}"
        if upper != math.inf:
            yield f" UP BOUND     {name}  {upper:.17g}"
        elif is_integer:  # With no bound given, it would be read as 0 or 1.
            yield f" PL BOUND     {name}"


def _texts(figures: Floats) -> list[str]:
    """Most figures repeat, and formatting is the slow part."""
    distinct, places = np.unique(figures, return_inverse=True)
    return list(np.array([f"{figure:.17g}" for figure in distinct.tolist()], object)[places])
