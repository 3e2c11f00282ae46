"""What scxl tells the user is wrong, and the errors that carry it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from scxl.domain.cells import Cell

Severity = Literal["error", "warning"]


@dataclass(frozen=True, slots=True)
class Problem:
    """One row of Plan problems. `sheet` and `cell` ("D7") are empty where there is no such place."""

    severity: Severity
    sheet: str
    cell: str
    message: str

    def __str__(self) -> str:
        place = f"{self.sheet}!{self.cell}" if self.cell else self.sheet
        return f"{self.severity}: {place}: {self.message}" if place else f"{self.severity}: {self.message}"


def error(place: Cell | str, message: str) -> Problem:
    """An error at a cell, on a sheet given by name, or nowhere in particular ("")."""
    return _problem("error", place, message)


def warning(place: Cell | str, message: str) -> Problem:
    return _problem("warning", place, message)


def _problem(severity: Severity, place: Cell | str, message: str) -> Problem:
    if isinstance(place, Cell):
        return Problem(severity, place.sheet, place.address, message)
    return Problem(severity, place, "", message)


class ScxlError(Exception):
    """A failure whose message is written for the user."""


class InputError(ScxlError):
    """The workbook cannot be used as it is. `problems` lists everything found, warnings included."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def refusal(message: str) -> InputError:
    """For a fault that lies in no cell, such as a file that cannot be read."""
    return InputError([error("", message)])
