"""The Periods sheet as a calendar."""

from __future__ import annotations

from scxl.domain.calendar import NO_PERIODS, Calendar, Period, TaxYear
from scxl.inputs.checked import Checked


def build_calendar(data: Checked) -> Calendar:
    """Periods must have been added to `data`."""
    years: dict[str, TaxYear] = {}
    periods: list[Period] = []
    for row, name, days, year in data.rows("Periods", "Period", "Days", "Tax year"):
        tax_year = years.setdefault(year or "", TaxYear(len(years), year or ""))
        periods.append(Period(len(periods), name, tax_year, days or 0.0, None, row))
    return Calendar(tuple(periods)) if periods else NO_PERIODS
