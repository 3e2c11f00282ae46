"""The Limits sheet: the planner's own rules, as weighted sums over the network's records."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from math import inf
from typing import Any

from scxl.domain.calendar import Period
from scxl.domain.cells import Row
from scxl.domain.network import Network, OwnLimit
from scxl.domain.problems import InputError, error
from scxl.domain.schema import LIMITS
from scxl.domain.wording import amount, quoted
from scxl.inputs.checked import Checked, differ_by_residue
from scxl.inputs.limit_terms import NoMatch, Term, Terms
from scxl.reading import sizes
from scxl.reading.where import parse_where

_EXAMPLE = "Site.Type = dc; Distance <= 500"
_WHY_NOTHING = {
    "shipped": "there are no lanes",
    "sold": "there is no demand",
    "stock": "stock is held only where Inventory has a row",
    "open": "there is no plant, DC or outlet",
    "expansions": "it covers no resource with an Extra capacity",
    "emissions": "it covers nothing with Emissions",
}
_Line = dict[str, Any]  # a row's cells by column, and its Row under ""


def build_own_limits(data: Checked, network: Network) -> list[OwnLimit]:
    """`network` has been spread over the periods."""
    columns = [column.name for column in LIMITS.columns]
    by_name: dict[str, list[_Line]] = {}
    for cells in data.rows(LIMITS.name, *columns):
        line = dict(zip(["", *columns], cells, strict=True))
        by_name.setdefault(line["Limit"], []).append(line)
    if not by_name:
        return []
    builder = _Builder(data, network)
    limits = [limit for name, lines in by_name.items() for limit in builder.limits(name, lines)]
    return sorted(limits, key=lambda limit: limit.period.number)


class _Builder:
    def __init__(self, data: Checked, network: Network) -> None:
        self._data, self._periods, self._terms = data, network.calendar.periods, Terms(data, network)
        self._is_in_doubt = data.is_incomplete
        self._size = 0

    def limits(self, name: str, lines: list[_Line]) -> Iterator[OwnLimit]:
        least, min_row = self._stated(lines, "Min")
        most, max_row = self._stated(lines, "Max")
        per: Any = self._stated(lines, "Per")[0] or "period"
        self._check_bounds(name, least, min_row, most, max_row)
        least, most = -inf if least is None else least, inf if most is None else most
        starts: dict[Hashable, Period] = {}
        first = {
            period: starts.setdefault({"period": period, "year": period.tax_year}.get(per), period)
            for period in self._periods
        }
        limits: dict[Period, OwnLimit] = {}
        for line in lines:
            terms, periods = self._select(line)
            # It holds only in the periods that some row is about: elsewhere a Min could never be met.
            for start in dict.fromkeys(map(first.__getitem__, periods)).keys() - limits.keys():
                limits[start] = OwnLimit(name, min(least, most), most, min_row, max_row, per, start, {})
            for term in terms:
                _add(term, line["Factor"], {period: limits[first[period]] for period in periods})
        for limit in limits.values() if least > -inf or most < inf else ():
            kept = ((measure, _without_zeros(weights)) for measure, weights in limit.weights.items())
            limit.weights = {measure: weights for measure, weights in kept if weights}
            yield limit

    def _stated(self, lines: list[_Line], column: str) -> tuple[Any, Row]:
        """It may stand on any of the limit's rows, or be repeated."""
        first, *others = [line for line in lines if line[column] is not None] or lines[:1]
        value, row = first[column], first[""]
        for line in others:
            other = line[column]
            is_number = isinstance(value, float)
            if (
                abs(value - other) > 0 and not differ_by_residue(value, other)
                if is_number
                else value != other
            ):
                here, there = map(amount if is_number else quoted, (other, value))
                self._data.error(
                    line[""].cell(column),
                    f"{column} is {here} here, but {there} in {row.cell(column)}. Rows with the name "
                    f"{quoted(line['Limit'])} are added up into one limit. Clear one {column}, or give "
                    "this row a name of its own.",
                )
        return value, row

    def _check_bounds(self, name: str, least: Any, min_row: Row, most: Any, max_row: Row) -> None:
        if least is None and most is None:
            if not self._data.in_doubt(LIMITS.name, Limit=name):
                message = f"{quoted(name)} has neither a Min nor a Max. Type one on any of its rows."
                self._data.error(max_row.cell("Max"), message)
        elif least is not None and most is not None and least > most and not differ_by_residue(least, most):
            self._data.error(
                min_row.cell("Min"),
                f"Min ({amount(least)}) is above Max ({amount(most)}) in {max_row.cell('Max')}. "
                "Lower the first, or raise the second.",
            )

    def _select(self, line: _Line) -> tuple[list[Term], list[Period]]:
        data, row, measure = self._data, line[""], line["Measure"]
        if not isinstance(line["Where"], str | None):  # the cell has its error
            return [], []
        try:
            terms, periods, doubt = self._terms.select(measure, parse_where(line["Where"] or "", _EXAMPLE))
        except ValueError as refusal:
            if not (self._is_in_doubt and isinstance(refusal, NoMatch)):
                data.error(row.cell("Where"), str(refusal))
            return [], []
        self._size += sum(len(term.records) for term in terms)
        if self._size > sizes.LIMIT_TERMS:
            message = (
                f"Down to here, the rows of Limits count more than {sizes.LIMIT_TERMS:,} lanes and other "
                "things in all, the most that scxl takes. Narrow their Where, or remove some."
            )
            raise InputError([error(row.cell("Where"), message)])
        if doubt:
            data.warn(row.cell("Where"), doubt)
        counts = (any(map(term.each, term.records)) if term.each else term.records for term in terms)
        if not self._is_in_doubt and not any(counts):
            why = _WHY_NOTHING.get(measure, "nothing can be made")
            data.warn(row.cell("Measure"), f"This row always counts 0: {why}.")
        return terms, periods


def _add(term: Term, factor: float, limits: dict[Period, OwnLimit]) -> None:
    measure, period_of, each = term.counted.measure, term.counted.period, term.each
    by_period = {period: limit.weights.setdefault(measure, {}) for period, limit in limits.items()}
    for record in term.records:
        weights, weight = by_period[period_of(record)], factor * each(record) if each else factor
        before = weights.get(record, 0.0)
        # 0.1 + 0.2 − 0.3 must leave no speck in the model.
        weights[record] = 0.0 if before and differ_by_residue(before, -weight) else before + weight


def _without_zeros(weights: dict[Any, float]) -> dict[Any, float]:
    return {record: weight for record, weight in weights.items() if weight}
