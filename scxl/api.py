"""The Python API: pandas DataFrames in and out. `scxl` loads it on first use."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import astuple, replace
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from scxl.app import workflow
from scxl.app.runs import Run
from scxl.app.workflow import checked_overrides
from scxl.domain.cells import Grid
from scxl.domain.problems import InputError, Problem, ScxlError, refusal, warning
from scxl.files.read_workbook import grids_from_bytes, read_grids
from scxl.files.revisions import Revision as Revision
from scxl.files.save import (
    Original,
    check_no_other_model,
    holds_only_results,
    read_original,
    save_new_workbook,
    save_results,
)
from scxl.inputs.problem_list import in_reading_order
from scxl.reading.labels import find_sheet
from scxl.reading.tables import Table, read_tables
from scxl.reading.where import parse_where
from scxl.report.assembly import SHEET_NAMES, scenarios_sheet
from scxl.report.layout import ResultSheet
from scxl.report.tabular import plain_table
from scxl.template import EXAMPLES, new_workbook

# A workbook's path, or one DataFrame for each sheet, by the sheet's name.
Source: TypeAlias = str | os.PathLike[str] | Mapping[str, pd.DataFrame]


class NoPlanError(ScxlError):
    """`status` is "infeasible", with the explanation in `problems`, or "no plan" if time ran out."""

    def __init__(self, status: str, problems: Iterable[Problem]) -> None:
        self.status, self.problems = status, tuple(problems)
        super().__init__(self.status, self.problems)

    def __str__(self) -> str:
        return "\n".join([f"Status: {self.status}.", *map(str, self.problems)])


class _Table:
    """An attribute of Plan that is the table of the result sheet of the same name, or else of `sheet`."""

    def __init__(self, sheet: str = "") -> None:
        self._sheet = sheet

    def __set_name__(self, owner: type, name: str) -> None:
        self._sheet = self._sheet or f"Plan {name.replace('_', ' ')}"

    def __get__(self, plan: Plan, owner: type) -> pd.DataFrame:
        return self if plan is None else plan._table(self._sheet)


class Plan:
    """A plan, as the ledger priced it. Each table has the columns of its result sheet."""

    summary = _Table()
    calendar = _Table()
    by_period = _Table()
    tax = _Table()
    tax_planning = _Table()
    profits = _Table()
    flows = _Table()
    production = _Table()
    stock = _Table()
    resources = _Table()
    scales = _Table()
    prices = _Table()
    price_list = _Table()
    sales = _Table()
    sites = _Table()
    commitments = _Table()
    intercompany = _Table()
    margins = _Table()
    distances = _Table("Plan map")
    limits = _Table()
    comparison = _Table()
    search = _Table()
    problems = _Table()

    def __init__(self, run: Run, original: Original | None) -> None:
        """Not for users: `solve` and `evaluate` make plans."""
        if run.status == "invalid":
            raise InputError(run.problems)
        if run.accounts is None:
            raise NoPlanError(run.status, run.problems)
        self.status: str = run.status
        self.profit_after_tax: float = run.accounts.profit_after_tax
        self.total_cost: float = run.accounts.total_cost
        self.emissions: float = run.accounts.emissions
        self.upper_bound: float | None = run.outcome.upper_bound if run.outcome else None
        self.gap: float | None = run.outcome.gap if run.outcome else None
        self._run, self._original, self._in_words = run, original, run.accounts.in_words
        self._sheets: dict[str, ResultSheet] = {}

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the result sheets into a copy of the workbook that was solved, or else on their own.

        Returns where they went, which is beside `path` if that file is open or has changed.
        A warning then says why, and names anything that the saved file leaves out.
        """
        run = self._run
        if self._original is None:
            _refuse_to_replace_inputs(Path(path))
            saved = save_new_workbook(run.lay_out(picture=True, in_own_workbook=False), Path(path))
        else:
            check_no_other_model(self._original, Path(path))
            saved = save_results(self._original, run.sheets, Path(path), still_current=run.still_current)
        if saved.note:
            warnings.warn(saved.note, stacklevel=2)
        return saved.path

    def __repr__(self) -> str:
        return f"<Plan {self.status}, {self._in_words}>"

    def _table(self, name: str) -> pd.DataFrame:
        if not self._sheets:
            sheets = self._run.lay_out(picture=False, in_own_workbook=False)
            self._sheets = {sheet.name: sheet for sheet in sheets}
        return _frame(self._sheets[name]) if name in self._sheets else pd.DataFrame()


def new(path: str | os.PathLike[str], *, example: str = EXAMPLES[0], empty: bool = False) -> Path:
    """Write a copy of the template, as `scxl new` does. Raises InputError if the file exists."""
    new_workbook(Path(path), example=example, empty=empty)
    return Path(path)


def read(path: str | os.PathLike[str]) -> dict[str, pd.DataFrame]:
    """The workbook's input sheets as typed tables. Raises InputError for cells that cannot be read."""
    grids = read_grids(Path(path))
    tables = read_tables(grids).values()
    problems = [problem for table in tables for problem in table.problems]
    if any(problem.severity == "error" for problem in problems):
        raise InputError(in_reading_order(problems))
    if not any(table.tab for table in tables):
        raise InputError(workflow.check(grids).problems)
    tested = _tested_headers(tables)
    return {table.schema.name: _typed_frame(table, tested) for table in tables if table.tab}


def _tested_headers(tables: Iterable[Table]) -> list[str]:
    """The columns that a Where names, on Limits or Scenarios."""
    headers: list[str] = []
    for where in (cell for table in tables for cell in table.values.get("Where", ())):
        with suppress(ValueError):
            for condition in parse_where(where, "") if isinstance(where, str) else ():
                headers += condition.field, condition.field.partition(".")[2]
    return headers


def _typed_frame(table: Table, tested: list[str]) -> pd.DataFrame:
    # Not pandas's own guess, which would refuse a number for a column that is blank so far.
    columns = {
        column.name: pd.Series(table.values[column.name], dtype=float if column.is_numeric else object)
        for column in table.schema.columns
    }
    for header in tested:
        if header and not table.column_headed(header) and (own := table.own_column(header)):
            columns[own.label] = pd.Series([own.contents.get(row.number) for row in table.rows], dtype=object)
    return pd.DataFrame(columns)


def check(source: Source) -> pd.DataFrame:
    """Every error and warning that shows without solving, as in Plan problems."""
    try:
        problems = workflow.check(_load(source)[0]).problems
    except InputError as failure:
        problems = failure.problems
    problems = (*problems, *_unread_tables(source, problems))
    return pd.DataFrame(map(astuple, problems), columns=["Severity", "Sheet", "Cell", "Message"])


def solve(
    source: Source,
    *,
    scenario: str | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
    method: str | None = None,
    solver: str | None = None,
) -> Plan:
    """The best plan, for the base or for one scenario. Raises InputError or NoPlanError."""
    overrides = checked_overrides(gap=gap, time_limit=time_limit, method=method, solver=solver)
    grids, original = _load(source)
    if scenario is not None:
        from scxl.scenarios.edited_cells import edited
        from scxl.scenarios.edited_copy import scenario_edits

        # Its results must never stand beside the base's inputs, so they are saved on their own.
        grids, original = edited(grids, scenario_edits(grids, scenario)), None
    return _plan(workflow.solve(grids, overrides=overrides), source, original)


def evaluate(source: Source) -> Plan:
    """Current plan as it stands. Its status is "infeasible" if it breaks limits, which `problems` lists."""
    grids, original = _load(source)
    return _plan(workflow.evaluate(grids), source, original)


def compare_scenarios(
    source: Source,
    *,
    scheduler: str | None = None,
    workers: int | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
    method: str | None = None,
    solver: str | None = None,
) -> pd.DataFrame:
    """The table of Plan scenarios: the base, then every scenario. Raises InputError for a bad base."""
    from scxl.app.comparing import compare

    overrides = checked_overrides(gap=gap, time_limit=time_limit, method=method, solver=solver)
    if workers is not None and workers < 1:
        raise ValueError("workers must be 1 or more")
    run = compare(_load(source)[0], overrides=overrides, scheduler=scheduler, workers=workers)
    if run.status == "invalid":
        raise InputError(run.problems)
    run.saved()
    return _frame(scenarios_sheet(run.scenarios, fingerprint=""))


def upgrade(
    path: str | os.PathLike[str], *, out: str | os.PathLike[str] | None = None, yes: bool = False
) -> Revision:
    """Adds what the newest format has. Unless `yes`, raises InputError if cells would gain a meaning."""
    from scxl.app.upgrading import upgrade_file

    return upgrade_file(Path(path), None if out is None else Path(out), yes=yes)


def roll(
    path: str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    period: str | None = None,
    tax_year: str | None = None,
) -> Revision:
    """Writes a copy that starts one period later, from where the saved plan gets to. Raises InputError."""
    from scxl.app.rolling import roll_file

    return roll_file(Path(path), None if out is None else Path(out), period=period, tax_year=tax_year)


def _plan(run: Run, source: Source, original: Original | None) -> Plan:
    return Plan(replace(run, problems=[*run.problems, *_unread_tables(source, run.problems)]), original)


def _unread_tables(source: Source, reported: Iterable[Problem]) -> list[Problem]:
    """A workbook may hold sheets of the user's own, but a table that is handed over is meant to count."""
    passed = {*SHEET_NAMES, "Start", *(problem.sheet for problem in reported)}
    return [
        warning(name, "This table is ignored: no input sheet has that name. Rename it, or leave it out.")
        for name in (source if isinstance(source, Mapping) else ())
        if name not in passed and not find_sheet(name)
    ]


def _refuse_to_replace_inputs(path: Path) -> None:
    if path.exists() and not holds_only_results(read_original(path)):
        raise refusal(f"{path} has other sheets than results, which would be lost. Choose another name.")


def _load(source: Source) -> tuple[list[Grid], Original | None]:
    if isinstance(source, Mapping):
        return [_grid(name, frame) for name, frame in source.items()], None
    original = read_original(Path(source))
    return grids_from_bytes(original.data, original.path.name), original


def _grid(name: str, frame: pd.DataFrame) -> Grid:
    if not isinstance(frame, pd.DataFrame):
        raise TypeError(f"{name} must be a DataFrame, not {type(frame).__name__}")
    levels = [level for level in frame.index.names if level is not None and level not in frame.columns]
    if levels:
        frame = frame.reset_index(level=levels)
    elif frame.index.inferred_type == "string" and all(map(pd.api.types.is_numeric_dtype, frame.dtypes)):
        # A matrix: its only names are in the index, and its corner is blank.
        return Grid(name, [[None, *frame.columns], *frame.itertuples(name=None)])
    return Grid(name, [list(frame.columns), *frame.itertuples(index=False, name=None)])


def _frame(sheet: ResultSheet) -> pd.DataFrame:
    columns, rows = plain_table(sheet)
    return pd.DataFrame(rows, columns=columns)
