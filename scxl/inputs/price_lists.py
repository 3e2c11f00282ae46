"""Purchase prices, transfer prices and production costs, as lists of volume scales."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Literal, NamedTuple

from scxl.domain.cells import Row
from scxl.domain.network import PriceList, Scale
from scxl.domain.wording import amount, quoted
from scxl.inputs.checked import Checked, differ_by_residue

Kind = Literal["purchase", "transfer", "production"]
# By site, item, and then the buyer or the recipe, which is None for the general rows.
PriceLists = dict[tuple[str, str, str | None], PriceList]


class Layout(NamedTuple):
    sheet: str
    site: str
    variant: str
    min_price: str
    max_price: str


LAYOUTS: dict[Kind, Layout] = {
    "purchase": Layout("Purchase prices", "Supplier", "Buyer", "Unit price", "Unit price"),
    "transfer": Layout("Transfer prices", "Seller", "Buyer", "Min price", "Max price"),
    "production": Layout("Production costs", "Site", "Recipe", "Unit cost", "Unit cost"),
}


class _ScaleRow(NamedTuple):
    row: Row
    label: str | None
    min_quantity: float
    max_quantity: float | None
    min_price: float
    max_price: float


def build_price_lists(data: Checked, kind: Kind) -> PriceLists:
    layout = LAYOUTS[kind]
    grouped: dict[tuple[str, str, str | None], list[_ScaleRow]] = {}
    for row, site, item, variant, *figures in data.rows(
        layout.sheet,
        *(layout.site, "Item", layout.variant),
        *("Scale", "Min quantity", "Max quantity", layout.min_price, layout.max_price),
    ):
        grouped.setdefault((site, item, variant), []).append(_ScaleRow(row, *figures))
    lists = {
        (site, item, variant): PriceList(
            kind, site, item, None if kind == "production" else variant, _build_scales(data, layout, rows)
        )
        for (site, item, variant), rows in grouped.items()
    }
    if kind == "purchase":
        _apply_purchase_terms(data, lists)
    return lists


def _build_scales(data: Checked, layout: Layout, rows: list[_ScaleRow]) -> tuple[Scale, ...]:
    rows.sort(key=lambda row: (row.min_quantity, math.inf if row.max_quantity is None else row.max_quantity))
    scales = []
    for at, (lower, upper) in enumerate(pairwise(rows)):
        if lower.max_quantity is not None and differ_by_residue(lower.max_quantity, upper.min_quantity):
            rows[at] = lower._replace(max_quantity=upper.min_quantity)
    for number, row in enumerate(rows, start=1):
        start, end = row.min_quantity, row.max_quantity
        if end is None:
            end = rows[number].min_quantity if number < len(rows) else math.inf
        else:  # checked here and not by the schema, because `end` may have moved just above
            start = data.check_order(row.row, ("Min quantity", start), ("Max quantity", end))
        scales.append(Scale(row.label or str(number), start, end, row.min_price, row.max_price, row.row))
    if not any(math.isnan(scale.min_quantity) for scale in scales) and _check_overlaps(data, layout, rows):
        _check_repeated_labels(data, scales)
    return tuple(scales)


def _check_overlaps(data: Checked, layout: Layout, rows: list[_ScaleRow]) -> bool:
    """True if there are none."""
    problems_before = len(data.problems)
    for lower, upper in pairwise(rows):
        is_single_point = lower.max_quantity == lower.min_quantity != upper.max_quantity
        if lower.min_quantity == upper.min_quantity and not is_single_point:
            column = "Min quantity" if "Min quantity" in upper.row.columns else layout.site
            data.error(
                upper.row.cell(column),
                f"This row repeats {lower.row.cell(column)}: their scales overlap, as both start at "
                f"{amount(upper.min_quantity)}. Give each its own Min quantity, or remove one.",
            )
        elif lower.max_quantity is not None and lower.max_quantity > upper.min_quantity:
            data.error(
                upper.row.cell("Min quantity"),
                f"Two scales overlap: this one starts at {amount(upper.min_quantity)}, but the one before "
                f"runs to {amount(lower.max_quantity)} in {lower.row.cell('Max quantity')}. "
                "Make the two numbers equal.",
            )
    return len(data.problems) == problems_before


def _check_repeated_labels(data: Checked, scales: list[Scale]) -> None:
    first: dict[str, Scale] = {}
    for scale in scales:
        if first.setdefault(scale.label, scale) is not scale:
            data.error(
                scale.row.cell("Scale"),
                f"This scale and {first[scale.label].row.cell('Scale')} are both labelled "
                f"{quoted(scale.label)}. Give each its own label, or leave all blank.",
            )


def _apply_purchase_terms(data: Checked, lists: PriceLists) -> None:
    terms = {
        column: {row: choice for row, choice in data.rows("Purchase prices", column) if choice}
        for column in ("Basis", "Discount")
    }
    for prices in lists.values():
        prices.pooled = _one_choice(data, prices, "Basis", terms["Basis"]) == "total"
        prices.incremental = _one_choice(data, prices, "Discount", terms["Discount"]) == "incremental"
        if prices.pooled and prices.buyer:
            row = next(scale.row for scale in prices.scales if terms["Basis"].get(scale.row) == "total")
            data.error(
                row.cell("Basis"),
                "Basis is total, which counts the whole group's purchases, but this row is for "
                f"{prices.buyer} alone. Clear the Buyer, or choose lane.",
            )
        if prices.incremental and not data.in_doubt(
            "Purchase prices", Supplier=prices.site, Item=prices.item
        ):
            _check_no_gaps(data, prices)


def _one_choice(data: Checked, prices: PriceList, column: str, choices: dict[Row, str]) -> str | None:
    stated = [scale.row for scale in prices.scales if scale.row in choices]
    for row in stated[1:]:
        if choices[row] != choices[stated[0]]:
            data.error(
                row.cell(column),
                f"{column} is {choices[row]} here, but {choices[stated[0]]} in {stated[0].cell(column)}. "
                "Give all the scales of one price the same.",
            )
    return choices[stated[0]] if stated else None


def _check_no_gaps(data: Checked, prices: PriceList) -> None:
    for lower, upper in pairwise(prices.scales):
        if lower.max_quantity < upper.min_quantity:
            data.error(
                lower.row.cell("Max quantity"),
                "An incremental discount needs a price for every unit, but none covers "
                f"{amount(lower.max_quantity)} to {amount(upper.min_quantity)} in "
                f"{upper.row.cell('Min quantity')}. Make the two numbers equal.",
            )
