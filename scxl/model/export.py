"""The model as text for analysts and their solvers, in the workbook's own words and units."""

from __future__ import annotations

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scxl.domain.cells import Cell
from scxl.domain.sheet_types import NO_LIMIT
from scxl.graph.arrays import NONE, Ints, sum_by
from scxl.graph.ceilings import ceilings
from scxl.graph.parts import Graph, Role
from scxl.model.base import BaseModel
from scxl.model.objective import after_tax
from scxl.model.pricing import free_prices
from scxl.model.program import Block, Program
from scxl.model.solvers import TRUSTED_SPAN
from scxl.model.solvers.mps import mps_lines
from scxl.model.submodel import Submodel

LONGEST_NAME = 90  # CBC takes 100 characters
LONGEST_COMMENT = 220  # and lines of under 1,000 bytes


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
    cautions, legend = list(_cautions(base)), list[str]()
    columns = _names(
        _words(base.raw.column_blocks, model.base_columns, model.column_blocks[1:], model.width), legend
    )
    rows = _names(_words(base.raw.row_blocks, model.base_rows, model.row_blocks[1:], model.height), legend)
    if as_mps:
        head = [f"* {line}" for line in ("The objective is minus the profit after tax.", *cautions, *legend)]
        return "\n".join([*head, *mps_lines(program, rows, columns)]), cautions
    head = [f"\\ {line}" for line in (*cautions, *legend)]
    return "\n".join([*head, *_lp_lines(program, rows, columns)]), cautions


def endless_markets(graph: Graph) -> list[Cell]:
    """The cells whose `no limit` would be a flow's only ceiling."""
    is_endless = ceilings(graph) >= NO_LIMIT
    cells = (
        limits.cell(number)
        for limits in graph.limits
        if limits.role is Role.MARKET
        for number in limits.terms.owner[is_endless[limits.terms.activity]].tolist()
    )
    return list(dict.fromkeys(cells))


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


def _words(base_blocks: list[Block], kept: Ints, own_blocks: list[Block], count: int) -> list[str]:
    in_base, own = (
        dict(pair for block in blocks for pair in block.names()) for blocks in (base_blocks, own_blocks)
    )
    return [*map(in_base.__getitem__, kept.tolist()), *(own[n] for n in range(len(kept), count))]


def _names(all_words: list[str], legend: list[str]) -> list[str]:
    """In plain ASCII, which every reader takes, and none twice. `legend` gets those that lose something."""
    names, seen = [], Counter[str]()
    for words in all_words:
        plain = unicodedata.normalize("NFKD", words).encode("ascii", "ignore").decode()
        name = re.sub(r"[\W_]+", "_", plain).strip("_")[:LONGEST_NAME]
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name}.{seen[name]}")
        if not words.isascii() or len(words) > LONGEST_NAME or seen[name] > 1:
            legend.append(f"{names[-1]}: {' '.join(words.split())[:LONGEST_COMMENT]}")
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
    is_binary = program.integer & (program.upper == 1)
    for name, lower, upper, binary in zip(columns, program.lower, program.upper, is_binary, strict=True):
        if math.isfinite(upper) and not binary:
            yield f"  {lower:.12g} <= {name} <= {upper:.12g}"
        elif lower:
            yield f"  {name} >= {lower:.12g}" if math.isfinite(lower) else f"  {name} free"
    yield from ("Binaries", *(f"  {columns[n]}" for n in np.flatnonzero(is_binary)))
    if len(counts := np.flatnonzero(program.integer & ~is_binary)):
        yield from ("Generals", *(f"  {columns[n]}" for n in counts))
    yield "End\n"
