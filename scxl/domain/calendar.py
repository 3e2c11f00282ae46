"""The periods that a plan covers, and the tax years that they make up."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date

from scxl.domain.cells import Row


@dataclass(frozen=True, slots=True, eq=False)
class TaxYear:
    number: int  # from 0
    name: str  # empty where the workbook names none


@dataclass(frozen=True, slots=True, eq=False)
class Period:
    number: int  # from 0
    name: str  # empty where the workbook has no periods
    tax_year: TaxYear
    days: float = 0.0  # 0 if unknown, which the inputs allow only where it does not matter
    start: date | None = None  # where its name tells
    row: Row | None = None


@dataclass(frozen=True, slots=True, eq=False)
class Calendar:
    """There is at least one period, and each tax year is one unbroken run of them."""

    periods: tuple[Period, ...]

    @property
    def has_periods(self) -> bool:
        """Whether the workbook lists them, even if only one."""
        return bool(self.periods[0].name)

    @property
    def tax_years(self) -> tuple[TaxYear, ...]:
        return tuple(dict.fromkeys(period.tax_year for period in self.periods))

    def of_year(self, year: TaxYear) -> tuple[Period, ...]:
        return tuple(period for period in self.periods if period.tax_year is year)

    def before(self, period: Period) -> Period | None:
        return self.periods[period.number - 1] if period.number else None

    def after(self, period: Period, delay: int = 1) -> Period | None:
        number = period.number + delay
        return self.periods[number] if number < len(self.periods) else None


# For a workbook with no periods. A copy in another process is another object, so ask `has_periods`.
ONLY_PERIOD = Period(0, "", TaxYear(0, ""))
NO_PERIODS = Calendar((ONLY_PERIOD,))
