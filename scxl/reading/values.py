"""Cells as the type that their column asks for: one alone, or a column, whose values settle each other."""

from __future__ import annotations

import datetime
import enum
import math
import re
from collections.abc import Container, Iterator, Sequence
from functools import cached_property
from numbers import Integral, Number

from scxl.domain.cells import MERGED_NUMBER, Cell, Row, Unreadable
from scxl.domain.problems import Problem, error, warning
from scxl.domain.sheet_types import Column
from scxl.domain.wording import amount, listed, quoted
from scxl.reading.coordinates import read_angle
from scxl.reading.names import label_key, name_key, nearest, tidy
from scxl.reading.text_numbers import TextNumber, currency_key, read_number

# What `plain` leaves of a cell. An int is a whole number too long for a float.
Content = str | float | int | bool | datetime.date | Unreadable | None
_ERROR_TEXT = re.compile(
    r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|FIELD!|BLOCKED!|CONNECT!|BUSY!|ERROR!)"
)
_NO_LIMIT = frozenset({"no limit", "unlimited", "inf", "infinity", "∞"})
_SYNONYMS = {
    "yes": ("y", "true", "1", "x"),
    "no": ("n", "false", "0"),
    "dc": ("distributioncenter", "distributioncentre"),
}
# Too unsure to be taken for the choice, but worth a hint.
_PROBABLY_MEANT = {
    **dict.fromkeys(("warehouse", "depot", "hub"), "dc"),
    **dict.fromkeys(("factory", "mill"), "plant"),
    **dict.fromkeys(("market", "client"), "customer"),
    **dict.fromkeys(("store", "shop"), "outlet"),
    **dict.fromkeys(("candidate", "potential"), "optional"),
    "vendor": "supplier",
}
# What arithmetic in binary leaves behind: a formula that should give 0 gives -2.8E-14.
SURE_RESIDUE = 1e-9
_MARK_NAMES = {".": "point", ",": "comma"}


class Invalid(enum.Enum):
    """Stands for a cell whose error has been reported, so that it causes no second one."""

    CELL = "invalid"


Value = str | float | Invalid | None


def plain(raw: object) -> Content:
    """A cell from a file, from Excel or from a DataFrame, as one of a few types. Blank is None."""
    if raw is None or isinstance(raw, bool | Unreadable):
        return raw
    if isinstance(raw, str):
        text = tidy(str(raw))
        return Unreadable(text) if _ERROR_TEXT.fullmatch(text) else text or None
    # Told by name, because importing numpy or pandas would slow every start.
    kind = type(raw).__name__
    if kind in ("NAType", "NaTType") or (kind in ("datetime64", "timedelta64") and str(raw) == "NaT"):
        return None
    if kind in ("bool", "bool_"):
        return bool(raw)
    if isinstance(raw, datetime.date):
        return raw
    if isinstance(raw, datetime.time | datetime.timedelta) or kind in ("datetime64", "timedelta64"):
        return datetime.date.min
    if isinstance(raw, Integral) and abs(int(raw)) > 2**53:
        return int(raw) if int(raw).bit_length() < 1000 else math.inf
    if isinstance(raw, Number) and not isinstance(raw, complex):
        # Through text, so that a 32-bit 0.1 stays 0.1.
        number = float(str(raw) if kind in ("float32", "float16") else raw)  # type: ignore[arg-type]
        return None if math.isnan(number) else number
    return tidy(str(raw)) or None


def as_name(content: Content) -> str:
    """The number 1001 and the text "1001" are one code."""
    if isinstance(content, bool):
        return str(content).upper()
    if isinstance(content, float):
        return str(int(content)) if content.is_integer() else f"{content:.15g}"
    return str(content)


def _typed(column: Column, content: Content) -> str | float | TextNumber | None:
    """The typed value, or ValueError with a message for the user. Text numbers are left unsettled."""
    if content is None:
        return None
    if isinstance(content, Unreadable):
        raise ValueError(_unreadable_message(content))
    if isinstance(content, datetime.date):
        cure = "General and type the number" if column.is_numeric else "Text and type it"
        raise ValueError(f"{column.name} holds a date or time. Format the cell as {cure} again.")
    if column.is_numeric:
        return _number(column, content)
    if column.kind == "choice":
        return choose(column, as_name(content))
    return content if column.kind == "any" and isinstance(content, float) else as_name(content)


def parse_value(column: Column, raw: object) -> str | float | None:
    """One value on its own, typed for `column`. Raises ValueError with a message for the user."""
    value = _typed(column, plain(raw))
    return sole_reading(str(raw), value) if isinstance(value, TextNumber) else value


def sole_reading(text: str, number: TextNumber) -> float:
    if number.is_ambiguous:
        raise ValueError(_ambiguity_message(text, number))
    return next(iter(number.readings.values()))


def choose(column: Column, text: str) -> str:
    key = label_key(text)
    for choice in column.choices:
        if key == label_key(choice) or key in _SYNONYMS.get(choice, ()):
            return choice
    meant = _PROBABLY_MEANT.get(key)
    guess = meant if meant in column.choices else nearest(text, column.choices)
    hint = f' Did you mean "{guess}"?' if guess else ""
    choices = listed(column.choices, "or", most=len(column.choices))
    raise ValueError(f"{column.name} cannot be {quoted(text)}.{hint} Choose {choices}.")


def _ambiguity_message(text: str, number: TextNumber) -> str:
    small, large = sorted(number.readings.values(), key=abs)
    return (
        f"{quoted(text)} is text that could mean {amount(large).replace(',', '')} or {amount(small)}. "
        "Format the cell as General and type it again as a number, with no thousands separator."
    )


def _number(column: Column, content: str | float) -> float | TextNumber:
    if isinstance(content, str):
        if column.maximum == math.inf and name_key(content) in _NO_LIMIT:
            return math.inf
        if number := read_angle(column.name, content) if column.unit == "degrees" else read_number(content):
            return number
    elif not isinstance(content, bool):
        return float(content)
    blank = f", or leave it blank for {column.blank_means}" if column.blank_means else ""
    raise ValueError(f"{column.name} must be a number, not {quoted(as_name(content))}. Type a number{blank}.")


def _unreadable_message(cell: Unreadable) -> str:
    if cell == MERGED_NUMBER:
        return (
            "This cell is merged with the number above, which could be for each row or for all. "
            "Unmerge and fill it."
        )
    if cell.error:
        return f"This cell shows the error {quoted(cell.error)}. Mend its formula, or type a value."
    return (
        "This formula has no saved value. Open the workbook in Excel or LibreOffice, "
        "recalculate it and save it, or type the value."
    )


def is_one_range(first: Column, second: Column) -> bool:
    """True for Min margin and Max margin, which are written in the same way."""
    return first.kind == "rate" and (first.at_most == second.name or second.at_most == first.name)


class TypedColumn:
    """`values` is final once `settle` has run."""

    def __init__(
        self, column: Column, rows: Sequence[Row], contents: Sequence[Content], under: str = ""
    ) -> None:
        self.column = column
        self.values: list[Value] = []
        self.problems: list[Problem] = []
        self.rows = rows
        self._contents = contents
        self.under = under or column.name
        self._texts: dict[int, TextNumber] = {}
        ready = float if column.is_numeric else None if column.kind == "choice" else str
        for at, content in enumerate(contents):
            is_ready = content is None or type(content) is ready
            self.values.append(content if is_ready else self._interpret(at, content))  # type: ignore[arg-type]

    def decimal_marks(self) -> dict[str, Cell]:
        """The decimal marks that this column's text is proven to use, each with a cell that shows it."""
        proofs = {number.decimal_mark: at for at, number in reversed(self._texts.items())}
        return {mark: self._cell(at) for mark, at in proofs.items() if mark}

    def signs(self) -> list[tuple[Cell, str]]:
        """The currencies that are typed with the numbers."""
        return [(self._cell(at), number.currency) for at, number in self._texts.items() if number.currency]

    def settle(
        self, marks_in_workbook: dict[str, Cell], rates: Sequence[TypedColumn], named: Container[int] = ()
    ) -> None:
        """`named` has the numbers of the rows that name their own Currency."""
        self.problems += self._settle_ambiguous_text(marks_in_workbook)
        self.problems += self._check_one_currency(named)
        if self.column.kind == "rate":
            self.problems += self._settle_percentages(
                [each for each in rates if is_one_range(self.column, each.column)]
            )
        elif self.column.unit in ("units", "days", "money", "money per unit"):
            self.problems += self._check_no_percentages()

    def _cell(self, at: int) -> Cell:
        return self.rows[at].cell(self.under)

    def _interpret(self, at: int, content: Content) -> Value:
        try:
            value = _typed(self.column, content)
        except ValueError as refusal:
            self.problems.append(error(self._cell(at), str(refusal)))
            return Invalid.CELL
        if not isinstance(value, TextNumber):
            return value
        self._texts[at] = value
        return Invalid.CELL if value.is_ambiguous else next(iter(value.readings.values()))

    def _settle_ambiguous_text(self, marks_in_workbook: dict[str, Cell]) -> Iterator[Problem]:
        marks_here = self.decimal_marks()
        marks = marks_here or marks_in_workbook
        is_announced = bool(marks_here)
        for at, number in self._texts.items():
            if not number.is_ambiguous:
                continue
            if len(marks) != 1:
                yield error(self._cell(at), _ambiguity_message(str(self._contents[at]), number))
                continue
            ((mark, proof),) = marks.items()
            self.values[at] = number.readings[mark]
            if not is_announced:
                is_announced = True
                yield warning(
                    self._cell(at),
                    f"{quoted(self._contents[at])} is read as {number.readings[mark]:.15g}, because {proof} "
                    f"has a decimal {_MARK_NAMES[mark]}. If that is wrong, type this column's text again as "
                    "numbers.",
                )

    def _check_one_currency(self, named: Container[int]) -> Iterator[Problem]:
        first_use: dict[str, tuple[str, Cell]] = {}
        for at, number in self._texts.items():
            if self.rows[at].number in named and number.currency != "¢":
                continue
            if number.currency and (key := currency_key(number.currency)) not in first_use:
                first_use[key] = number.currency, self._cell(at)
        uses = list(first_use.values())
        for currency, cell in uses[1:]:
            yield warning(
                cell,
                f"This is in {currency}, but {uses[0][1]} is in {uses[0][0]}. "
                "Nothing is converted: give all money in one currency.",
            )
        if list(first_use) == ["¢"]:
            yield warning(first_use["¢"][1], "Cents are read as whole units of money. Type 0.50 for 50¢.")

    def _check_no_percentages(self) -> Iterator[Problem]:
        for at, number in self._texts.items():
            if number.is_percentage and isinstance(value := self.values[at], float):
                yield warning(
                    self._cell(at),
                    f"{quoted(self._contents[at])} is read as {amount(value)}, because {self.column.name} is "
                    f"in {self.column.unit}, not a share of anything. Type the figure itself.",
                )

    @cached_property
    def _bare(self) -> dict[int, float]:
        """The figures with no % sign, as typed."""
        return {
            at: value
            for at, value in enumerate(self.values)
            if isinstance(value, float)
            and (abs(value) if self.column.minimum else value) > SURE_RESIDUE
            and not (at in self._texts and self._texts[at].is_percentage)
        }

    def _settle_percentages(self, others: list[TypedColumn]) -> Iterator[Problem]:
        """35, 10, 25 are percentages. 35 beside 0.1 could be anything. `others` are typed as this one is."""
        name, bare = self.column.name, self._bare
        # Some duties really are above 100%, and Excel stores 145% as 1.45.
        # A margin, which alone may be negative, is far more often 2% than 200%.
        largest_fraction = min(self.column.maximum, 1.99 if self.column.minimum else 2)
        figures = [(each, at, value) for each in (self, *others) for at, value in each._bare.items()]
        whole = [at for at, value in bare.items() if abs(value) > largest_fraction] or list(bare)
        fraction = next(((value, each._cell(at)) for each, at, value in figures if abs(value) < 1), None)
        if whole and fraction is None and any(abs(value) > largest_fraction for _, _, value in figures):
            for at, value in bare.items():
                self.values[at] = float(f"{value!r}e-2") if abs(value) < 1e15 else value
            shown = amount(bare[whole[0]])
            yield warning(
                self._cell(whole[0]),
                f"{name} is read as a percentage: {shown} means {shown}%. Add the % sign to make that plain.",
            )
            return
        for at, value in bare.items():
            shown = amount(value)
            if abs(value) > largest_fraction and fraction is not None:
                self.values[at] = Invalid.CELL
                yield error(
                    self._cell(at),
                    f"{name} is {shown} here but {amount(fraction[0])} in {fraction[1]}, so it "
                    f"is unclear which are percentages. Write them all with a % sign, as in {shown}%.",
                )
            elif abs(value) >= 1:
                yield warning(
                    self._cell(at),
                    f"{name} {shown} is read as {amount(value * 100)}%. "
                    f"If you mean {shown}%, add the % sign.",
                )
