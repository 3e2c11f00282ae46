"""The model as text for analysts and their solvers, in the workbook's own words and units."""

from __future__ import annotations

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scxl.graph.arrays import NONE, Ints, sum_by
from scxl.graph.parts import Graph
from scxl.model.base import BaseModel
from scxl.model.pricing import free_prices
from scxl.model.program import Block, Program
from scxl.model.solvers import TRUSTED_SPAN
from scxl.model.solvers.mps import mps_lines
from scxl.model.submodel import Submodel, after_tax

LONGEST_NAME = 90  # CBC takes 100 characters


def model_text(graph: Graph, as_mps: bool) -> tuple[str, list[str]]:
    """In LP or MPS format, and the cautions that its first lines also hold."""
    base = BaseModel(graph, own_units=False)
    model = Submodel.p3(base)
    free_prices(after_tax(model))
    # Few readers take a constant in the objective, or a row with no column.
    one = model.columns("one", 1, 1.0, 1.0)
    model.reward(one, model.constant)
    if base.has_unreachable_minimum:
        model.add(model.rows("a minimum that nothing can supply", 1, lower=2.0), one)
    program = replace(model.program(), constant=0.0)
    columns = _names(base.raw.column_blocks, model.base_columns, model.column_blocks[1:], model.width)
    rows = _names(base.raw.row_blocks, model.base_rows, model.row_blocks[1:], model.height)
    cautions = list(_cautions(base))
    if as_mps:
        head = [f"* {line}" for line in ("The objective is minus the profit after tax.", *cautions)]
        return "\n".join([*head, *mps_lines(program, rows, columns)]), cautions
    return "\n".join([*(f"\\ {line}" for line in cautions), *_lp_lines(program, rows, columns)]), cautions


def _cautions(base: BaseModel) -> Iterator[str]:
    table = base.transfers
    if ((sum_by(table.price, 1, len(table.band)) > 1) & (table.band > 0)).any():
        yield (
            "This is a relaxation: lanes that must share a transfer price each have their own, so its "
            "optimum can exceed the best plan. With Price policy = per lane it is exact."
        )
    if (np.bincount(base.segments.pool_segment[base.raw.lump_share != NONE]) > 1).any():
        yield "This is a relaxation: buyers that share an incremental discount may split it unevenly."
    if base.span > TRUSTED_SPAN:
        yield "Its quantities lie so far apart that a solver's tolerances can give a wrong optimum."


def _names(base_blocks: list[Block], kept: Ints, own_blocks: list[Block], count: int) -> list[str]:
    """In plain ASCII, which every reader takes, and none twice."""
    in_base, own = (
        dict(pair for block in blocks for pair in block.names()) for blocks in (base_blocks, own_blocks)
    )
    names, seen = [], Counter[str]()
    for words in [*map(in_base.__getitem__, kept.tolist()), *(own[n] for n in range(len(kept), count))]:
        letters = (x for x in unicodedata.normalize("NFKD", words) if not unicodedata.combining(x))
        text = "".join(x if x.isascii() else f"u{ord(x):04x}" if x.isalnum() else " " for x in letters)
        name = re.sub(r"[\W_]+", "_", text).strip("_")[:LONGEST_NAME]
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name}.{seen[name]}")
    return names


def _lp_lines(program: Program, rows: list[str], columns: list[str]) -> Iterator[str]:
    def term(value: float, column: int) -> str:
        size = "" if abs(value) == 1 else f"{abs(value):.12g} "
        return f"    {'-' if value < 0 else '+'} {size}{columns[column]}"

    matrix, sums = program.matrix, [list[str]() for _ in rows]
    for row, column, value in zip(matrix.rows, matrix.columns, matrix.values, strict=True):
        sums[row].append(term(value, column))
    in_no_row = np.diff(matrix.starts) == 0
    yield from ("Maximize", "  profit_after_tax:")
    yield from (term(value, n) for n, value in enumerate(program.objective) if value or in_no_row[n])
    yield "Subject To"
    for name, terms, lower, upper in zip(rows, sums, program.row_lower, program.row_upper, strict=True):
        sense = "=" if lower == upper else "<=" if math.isfinite(upper) else ">="
        yield from (f"  {name}:", *terms, f"    {sense} {(lower if sense == '>=' else upper) + 0.0:.12g}")
    yield "Bounds"
    for name, lower, upper, whole in zip(columns, program.lower, program.upper, program.integer, strict=True):
        if math.isfinite(upper) and not whole:
            yield f"  {lower:.12g} <= {name} <= {upper:.12g}"
    yield from ("Binaries", *(f"  {columns[n]}" for n in np.flatnonzero(program.integer)), "End\n")
