"""The cell whose figure is most out of proportion, for when the search says that one is."""

from __future__ import annotations

import math
import statistics

from scxl.domain.problems import Problem, warning
from scxl.domain.schema import DEMAND, MODEL_SHEETS
from scxl.domain.sheet_types import NO_LIMIT
from scxl.domain.wording import amount, count
from scxl.reading.tables import Tables

_REASONS = {
    "unproven": "No solver can be trusted with figures so far apart, so less is proven than usual.",
    "dominant": "It makes up nearly all of the result, so the Gap says little about the rest of the plan.",
}


def out_of_proportion(tables: Tables, effect: str) -> list[Problem]:
    figures = [
        (min(value, NO_LIMIT), value, column.name, row)
        for sheet in MODEL_SHEETS
        for column in sheet.columns
        # However large, a capacity limits and never inflates.
        if column.kind == "number" and (column.maximum < math.inf or sheet is DEMAND)
        for row, value in zip(tables[sheet.name].rows, tables[sheet.name].values[column.name], strict=True)
        if isinstance(value, float) and value > 0
    ]
    if not figures:
        return []
    usual = statistics.median_low(size for size, *_ in figures)
    distances = [abs(math.log(size / usual)) for size, *_ in figures]
    _, value, column, row = figures[distances.index(farthest := max(distances))]
    alike = sum(distance >= 0.9 * farthest for distance in distances) - 1
    others = f", like {count(alike, 'other cell')}" if alike else ""
    shown = "no limit" if value == math.inf else amount(value)
    message = (
        f"This {column} ({shown}) is far out of proportion to the rest of the workbook{others}. "
        f"{_REASONS[effect]} Type a realistic figure if you can."
    )
    return [warning(row.cell(column), message)]
