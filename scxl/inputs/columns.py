"""Typing a column at a time, since a value's neighbours can settle what it means."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from scxl.cells import Cell, Row
from scxl.inputs.currencies import currency_key
from scxl.inputs.residue import SURE_RESIDUE
from scxl.inputs.text_numbers import TextNumber
from scxl.inputs.values import Content, Invalid, Value, ambiguity_message, interpret
from scxl.problems import Problem, error, warning
from scxl.schema import Column
from scxl.wording import amount, quoted

_MARK_NAMES = {".": "point", ",": "comma"}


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

    def settle(self, marks_in_workbook: dict[str, Cell]) -> None:
        self.problems += self._settle_ambiguous_text(marks_in_workbook)
        self.problems += self._check_one_currency()
        if self.column.kind == "rate":
            self.problems += self._settle_percentages()
        elif self.column.unit in ("units", "days", "money", "money per unit"):
            self.problems += self._check_no_percentages()

    def _cell(self, at: int) -> Cell:
        return self.rows[at].cell(self.under)

    def _interpret(self, at: int, content: Content) -> Value:
        try:
            value = interpret(self.column, content)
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
                yield error(self._cell(at), ambiguity_message(str(self._contents[at]), number))
                continue
            ((mark, proof),) = marks.items()
            self.values[at] = number.readings[mark]
            if not is_announced:
                is_announced = True
                yield warning(
                    self._cell(at),
                    f"{quoted(self._contents[at])} is read as {number.readings[mark]:.15g}, because {proof} "
                    "has a "
                    f"decimal {_MARK_NAMES[mark]}. If that is wrong, type this column's text again as "
                    "numbers.",
                )

    def _check_one_currency(self) -> Iterator[Problem]:
        first_use: dict[str, tuple[str, Cell]] = {}
        for at, number in self._texts.items():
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

    def _settle_percentages(self) -> Iterator[Problem]:
        """35, 10, 25 are percentages. 35 beside 0.1 could be anything."""
        name = self.column.name
        bare = {
            at: value
            for at, value in enumerate(self.values)
            if isinstance(value, float)
            and value > SURE_RESIDUE
            and not (at in self._texts and self._texts[at].is_percentage)
        }
        # Some duties really are above 100%, and Excel stores 145% as 1.45.
        largest_fraction = min(self.column.maximum, 2)
        whole = [at for at, value in bare.items() if value > largest_fraction]
        fraction = next((at for at, value in bare.items() if value < 1), None)
        if whole and fraction is None:
            for at, value in bare.items():
                self.values[at] = float(f"{value!r}e-2") if value < 1e15 else value
            shown = amount(bare[whole[0]])
            yield warning(
                self._cell(whole[0]),
                f"{name} is read as a percentage: {shown} means {shown}%. Add the % sign to make that plain.",
            )
            return
        for at, value in bare.items():
            shown = amount(value)
            if value > largest_fraction and fraction is not None:
                self.values[at] = Invalid.CELL
                yield error(
                    self._cell(at),
                    f"{name} is {shown} here but {amount(bare[fraction])} in {self._cell(fraction)}, so it "
                    f"is unclear which are percentages. Write them all with a % sign, as in {shown}%.",
                )
            elif value >= 1:
                yield warning(
                    self._cell(at),
                    f"{name} {shown} is read as {amount(value * 100)}%. "
                    f"If you mean {shown}%, add the % sign.",
                )
