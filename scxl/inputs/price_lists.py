"""Purchase prices, transfer prices and production costs, as lists of volume scales."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, Literal, NamedTuple

from scxl.domain.cells import Row
from scxl.domain.network import PriceList, Scale
from scxl.domain.wording import amount, quoted
from scxl.inputs.checked import Checked, differ_by_residue
from scxl.inputs.timetable import Span

Kind = Literal["purchase", "transfer", "production"]
# By site, item, and then the buyer or the recipe, which is None for the general rows. Then by when it holds.
PriceLists = dict[tuple[str, str, str | None], dict[Span, PriceList]]


class Layout(NamedTuple):
    sheet: str
    site: str
    variant: str
    min_price: str
    max_price: str

    @property
    def key(self) -> tuple[str, str, str]:
        """The columns on which the scales of one list agree, apart from the period."""
        return self.site, "Item", self.variant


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


class Terms:
    """A column that speaks for a whole list. It may stand on any of the scales, and they must agree."""

    def __init__(self, data: Checked, sheet: str, column: str) -> None:
        self.data, self.column = data, column
        # The rows of a line that is laid out across are equal, and so is what they have in this column.
        self.stated = {row: value for row, value in data.rows(sheet, column) if value is not None}

    def rows(self, prices: PriceList) -> list[Row]:
        return [scale.row for scale in prices.scales if scale.row in self.stated]

    def of(self, prices: PriceList) -> Any:
        """None if no scale states it."""
        rows = [row for row in self.rows(prices) if self.stated[row] == self.stated[row]]  # not NaN
        for row in rows[1:]:
            here, first = self._shown(row), self._shown(rows[0])
            if here != first:
                self.data.error(
                    row.cell(self.column),
                    f"{self.column} is {here} here, but {first} in {rows[0].cell(self.column)}. "
                    "Give all the scales of one price the same.",
                )
        return self.stated[rows[0]] if rows else None

    def _shown(self, row: Row) -> str:
        value = self.stated[row]
        return value if isinstance(value, str) else amount(value)


def build_price_lists(data: Checked, kind: Kind) -> PriceLists:
    layout = LAYOUTS[kind]
    columns = ("Scale", "Min quantity", "Max quantity", layout.min_price, layout.max_price)
    grouped: dict[tuple[Any, Span], list[_ScaleRow]] = {}
    for key, span, figures in zip(
        data.keys(layout.sheet, layout.key),
        data.spans(layout.sheet, layout.key),
        data.rows(layout.sheet, *columns),
        strict=True,
    ):
        if span:
            grouped.setdefault((key, span), []).append(_ScaleRow(*figures))
    lists: PriceLists = {}
    for ((site, item, variant), span), rows in grouped.items():
        buyer, scales = None if kind == "production" else variant, _build_scales(data, layout, rows)
        lists.setdefault((site, item, variant), {})[span] = PriceList(
            kind, site, item, buyer, scales, data.timetable.first(span), yearly=kind == "transfer"
        )
    if kind != "transfer":
        emissions = Terms(data, layout.sheet, "Emissions")
        for prices in each_list(lists) if emissions.stated else ():
            prices.emissions = emissions.of(prices) or 0.0
    if kind == "purchase":
        _apply_purchase_terms(data, lists)
    return lists


def each_list(lists: PriceLists) -> Iterator[PriceList]:
    return (prices for dated in lists.values() for prices in dated.values())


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
            cure = data.tables[layout.sheet].cures.get(upper.row.number)
            data.error(
                upper.row.cell(column),
                f"This row repeats {lower.row.cell(column)}: their scales overlap, as both start at "
                f"{amount(upper.min_quantity)}. {cure or 'Give each its own Min quantity, or remove one.'}",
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
    basis, discount, counted = (
        Terms(data, "Purchase prices", column) for column in ("Basis", "Discount", "Counted over")
    )
    for row, over, period in data.rows("Purchase prices", "Counted over", "Period"):
        if over == "year" and period:
            data.error(
                row.cell("Counted over"),
                "Scales that are Counted over the year hold for all of it, so this row cannot have a Period. "
                "Clear its Period, or choose period here.",
            )
    for prices in each_list(lists):
        prices.pooled = basis.of(prices) == "total"
        prices.incremental = discount.of(prices) == "incremental"
        prices.yearly = counted.of(prices) == "year"
        if prices.pooled and prices.buyer:
            row = basis.rows(prices)[0]
            data.error(
                row.cell("Basis"),
                "Basis is total, which counts the whole group's purchases, but this row is for "
                f"{prices.buyer} alone. Clear the Buyer, or choose lane.",
            )
        if prices.incremental and not data.in_doubt(
            "Purchase prices", Supplier=prices.site, Item=prices.item
        ):
            _check_no_gaps(data, prices)


def _check_no_gaps(data: Checked, prices: PriceList) -> None:
    for lower, upper in pairwise(prices.scales):
        if lower.max_quantity < upper.min_quantity:
            data.error(
                lower.row.cell("Max quantity"),
                "An incremental discount needs a price for every unit, but none covers "
                f"{amount(lower.max_quantity)} to {amount(upper.min_quantity)} in "
                f"{upper.row.cell('Min quantity')}. Make the two numbers equal.",
            )
