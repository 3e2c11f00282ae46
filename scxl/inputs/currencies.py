"""Currencies and their rates, and the one step that turns all money into the reporting currency.

Rows are checked before that step, so messages quote figures as they were typed.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import combinations
from typing import Any

from scxl.domain.calendar import TaxYear
from scxl.domain.cells import Row
from scxl.domain.network import Entity, Network, PriceList, Scale, Site
from scxl.domain.schema import MODEL_SHEETS, SETTINGS, SHEETS
from scxl.domain.sheet_types import Sheet, field_name
from scxl.domain.wording import amount, listed, quoted
from scxl.inputs.checked import Checked, differ_by_residue
from scxl.inputs.price_lists import LAYOUTS
from scxl.inputs.problem_list import Cause
from scxl.reading.currency_signs import can_mean
from scxl.reading.names import name_key, nearest

# The money columns that are not in a field of their own name. A scale's prices go with its list.
_FIELDS = {("Lanes", "Unit cost"): "freight", ("Lanes", "Cost per km"): "freight"}
# Two years' rates are each other's inverse if their product is this near 1, and they are this far apart.
_NEAR_ONE, _FAR_APART = 0.2, 4.0


class Exchange:
    """The currency of each row, and what it is worth in each tax year."""

    def __init__(self, data: Checked, reporting: str | None) -> None:
        self.data, self.reporting = data, reporting or ""
        self.rates: dict[tuple[str, TaxYear], float] = {}
        # By sheet as well as row, since the rows of a sheet that is left out lie on another.
        self._foreign: dict[tuple[str, Row], str] = {}
        self._scales: dict[tuple[Scale, float], Scale] = {}
        self._read_rates()
        self._listed = list(dict.fromkeys(name for _, name in data.rows("Currencies", "Currency")))
        for sheet in MODEL_SHEETS:
            self.add(sheet)
        self._check_signs(SETTINGS)

    def add(self, sheet: Sheet) -> None:
        """Checks the currencies of a sheet that has money."""
        if not sheet.money:
            return
        named = {row: name for row, name in self.data.rows(sheet.name, "Currency") if name}
        foreign = {name for name in set(named.values()) if not self._is_reporting(name)}
        for row, name in named.items():
            if name in foreign:
                self._foreign[sheet.name, row] = name
                if name not in self._listed:
                    self._report_unlisted(row, name)
        self._check_signs(sheet)

    def currency(self, sheet: str, row: Row) -> str | None:
        """None for the reporting currency."""
        return self._foreign.get((sheet, row))

    def rate(self, sheet: str, row: Row, year: TaxYear) -> float:
        """NaN, with an error, if the row's currency has none."""
        if (name := self.currency(sheet, row)) is None:
            return 1.0
        if (name, year) not in self.rates and name in self._listed:
            self._report_missing_year(row, name)
        return self.rates.get((name, year), math.nan)

    def check_scales(self, lists: Iterable[PriceList]) -> None:
        """Gives each list its currency."""
        for prices in lists if self._foreign else ():
            first, *others = (scale.row for scale in prices.scales)
            sheet = LAYOUTS[prices.kind].sheet
            prices.currency = self.currency(sheet, first)
            for row in others:
                if self.currency(sheet, row) != prices.currency:
                    here, there = (self._name(self.currency(sheet, each)) for each in (row, first))
                    self.data.error(
                        row.cell("Currency"),
                        f"This scale is in {here}, but the one in {first.cell('Currency')} is in {there}. "
                        "Give all the scales of one price the same Currency.",
                    )

    def convert(self, network: Network) -> None:
        """`network` has one record for each period, and each takes the rate of its own tax year."""
        network.currency, network.rates = self.reporting, self.rates
        years = network.calendar.tax_years
        lasting: dict[str, Iterable[Entity | Site]] = {
            "Entities": network.entities.values(),
            "Sites": network.sites.values(),
        }
        for sheet, records in lasting.items():
            for record in records:
                record.currency = self.currency(sheet, record.row)
                for year in years if record.currency else ():
                    self.rate(sheet, record.row, year)
        if not self._foreign:
            return
        self._check_outside_sites(network)
        for entity in network.entities.values():
            entity.loss_brought_forward *= self.rate("Entities", entity.row, years[0])
        self._convert_records("Lanes", network.lanes)
        self._convert_records("Demand", network.demands.values())
        self._convert_records("Inventory", network.stocks.values())
        self._convert_records("Transport capacity", network.routes)
        self._convert_records("Resources", network.resources)
        self._convert_records("Production costs", network.processes)
        lists = [*(lane.prices for lane in network.lanes), *(each.costs for each in network.processes)]
        for prices in dict.fromkeys(filter(None, lists)):
            self._convert_scales(prices)

    def _convert_records(self, sheet: str, records: Iterable[Any]) -> None:
        on_scales = [layout.min_price for layout in LAYOUTS.values() if layout.sheet == sheet]
        columns = [name for name in SHEETS[sheet].money if name not in on_scales]
        fields = {_FIELDS.get((sheet, name)) or field_name(name) for name in columns}
        for record in records:
            row = record.costs.scales[0].row if on_scales else record.row
            if (rate := self.rate(sheet, row, record.period.tax_year)) != 1:
                for field in fields:
                    if figure := getattr(record, field):
                        setattr(record, field, figure * rate)

    def _convert_scales(self, prices: PriceList) -> None:
        rate = self.rate(LAYOUTS[prices.kind].sheet, prices.scales[0].row, prices.period.tax_year)
        if rate == 1 or math.isnan(rate):
            return
        for scale in prices.scales:
            if (scale, rate) not in self._scales:
                low, high = scale.min_price * rate, scale.max_price * rate
                self._scales[scale, rate] = replace(scale, min_price=low, max_price=high)
        prices.scales = tuple(self._scales[scale, rate] for scale in prices.scales)

    def _is_reporting(self, name: str) -> bool:
        return name_key(name) == name_key(self.reporting)

    def _name(self, currency: str | None) -> str:
        return currency or self.reporting or "the reporting currency"

    def _read_rates(self) -> None:
        data, typed = self.data, dict[str, list[tuple[Row, float]]]()
        rows = data.rows("Currencies", "Currency", "Rate")
        for (row, name, rate), span in zip(rows, data.spans("Currencies", ["Currency"]), strict=True):
            if self._is_reporting(name):
                if rate == rate and not differ_by_residue(rate, 1.0):
                    data.error(
                        row.cell("Rate"),
                        f"{name} is the reporting currency, so its Rate must be 1, not {amount(rate)}. Give "
                        f"each Rate in {name}, or change Currency in Settings.",
                    )
                continue
            if rate == 0:
                data.error(
                    row.cell("Rate"), f"Rate is 0. Type what one {name} is worth in {self._name(None)}."
                )
            self.rates |= {(name, period.tax_year): rate for period in data.timetable.periods(span)}
            typed.setdefault(name, []).append((row, rate))
        for name, rates in typed.items():
            self._check_inverses(name, rates)
        names = {row.number: name for name, rates in typed.items() for row, _ in rates}
        for cell, sign, _ in data.tables["Currencies"].signs:
            if (name := names.get(cell.row)) and can_mean(sign, name) and not can_mean(sign, self.reporting):
                data.error(
                    cell,
                    f"This Rate is typed in {sign}, so it may be upside down. Type what one {name} is "
                    f"worth in {self._name(None)}.",
                )

    def _check_inverses(self, name: str, rates: list[tuple[Row, float]]) -> None:
        """Nothing but another year's rate can show that one is upside down."""
        for (first, one), (row, other) in combinations(rates, 2):
            if abs(one * other - 1) < _NEAR_ONE and max(one, other) > _FAR_APART * min(one, other):
                self.data.warn(
                    row.cell("Rate"),
                    f"The Rate of {name} is {amount(other)} here but {amount(one)} in {first.cell('Rate')}, "
                    f"so one may be upside down. Each is what one {name} is worth in {self._name(None)}.",
                )
                return

    def _report_unlisted(self, row: Row, name: str) -> None:
        if self.data.in_doubt("Currencies", Currency=name):
            return
        guess = nearest(name, filter(None, [self.reporting, *self._listed]))
        if guess:
            cure = f"Did you mean {quoted(guess)}? If not, add it there."
        elif self.reporting:
            cure = f"Add a row there with what one {name} is worth in {self.reporting}."
        else:
            cure = f"Add a row there or, if it is the reporting currency, set Currency to {name} in Settings."
        message = f"The currency {quoted(name)} has no Rate in Currencies. {cure}"
        self.data.error(row.cell("Currency"), message, Cause(("Currency", name)))

    def _report_missing_year(self, row: Row, name: str) -> None:
        data, cell = self.data, row.cell("Currency")
        if data.has_problem(cell, "error") or data.in_doubt("Currencies", Currency=name):
            return
        years = [year.name for year in data.timetable.calendar.tax_years if (name, year) not in self.rates]
        data.error(
            cell,
            f"{name} has no Rate in Currencies for the tax year {listed(years, 'or')}. Add a row there for "
            "it, or one with a blank Tax year.",
            Cause(("Currency", name)),
        )

    def _check_signs(self, sheet: Sheet) -> None:
        """A sign must be able to mean the row's currency. One that only a format shows may be left over."""
        signs, warned = self.data.tables[sheet.name].signs, set()
        lines = {row.number: row for (row,) in self.data.rows(sheet.name)} if signs else {}
        # A heading speaks for the rows that name no Currency.
        named = self.data.rows(sheet.name, "Currency") if signs and sheet.money else ()
        blank = next((row for row, name in named if not name), None)
        for cell, sign, place in signs:
            if (row := blank if place == "heading" else lines.get(cell.row)) is None:
                continue
            own, is_typed = self.currency(sheet.name, row) or self.reporting, place == "typed"
            fits = can_mean(sign, own) if own else None
            if fits or (cell.column, sign, own, place) in warned:
                continue
            meant = [name for name in (self.reporting, *self._listed) if name and can_mean(sign, name)]
            # Where the row's currency is not known here, $ might still be it, but not € with EUR listed.
            if fits is None and not (meant and sign not in ("$", "¢")):
                continue
            cure = (
                f"Set the row's Currency{f' to {meant[0]}' if meant else ''}" if sheet.money else "Convert it"
            )
            clash = f"in {sign}, but its row is in {self._name(own)}. {cure}"
            if is_typed:
                self.data.error(cell, f"This number is typed {clash}, or type the number without the sign.")
            elif place == "heading":
                self.data.warn(
                    cell,
                    f"This heading says {sign}, which converts nothing: a row with no Currency, such as row "
                    f"{row.number}, is read in {self._name(own)}. Give each row its Currency, in a column of "
                    "that name, or change the heading.",
                )
            else:
                warned.add((cell.column, sign, own, place))
                self.data.warn(cell, f"This number is formatted {clash}, or change the format.")

    def _check_outside_sites(self, network: Network) -> None:
        """It is easy to take a supplier's or a customer's Currency for that of its prices."""
        for sheet, column in ("Purchase prices", "Supplier"), ("Demand", "Site"):
            blank = {site: row for row, site, name in self.data.rows(sheet, column, "Currency") if not name}
            for name, row in blank.items():
                if (site := network.sites[name]).currency and site.entity is None:
                    self.data.warn(
                        site.row.cell("Currency"),
                        f"Currency has no effect here: the prices of {name} in {sheet} are read in "
                        f"{self._name(None)}. If they are in {site.currency}, say so in the Currency of "
                        f"their own rows, such as row {row.number}.",
                    )
