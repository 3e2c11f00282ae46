"""One function for each command. Each imports only what it needs, and returns the exit status."""

from __future__ import annotations

import sys
import threading
from argparse import Namespace
from collections.abc import Callable, Iterable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from scxl.commands.console import ProgressDisplay, say
from scxl.commands.interrupts import stop_on_interrupt
from scxl.commands.reporting import BAD_INPUT, DONE, FAILED, print_json, print_problems, report_run

if TYPE_CHECKING:
    from scxl.app.runs import Run
    from scxl.domain.cells import Grid
    from scxl.files.save import Saved

Work = Callable[["list[Grid]", ProgressDisplay, threading.Event], "Run"]


def solve(arguments: Namespace) -> int:
    from scxl.app import workflow

    overrides = _overrides(arguments)

    def work(grids: list[Grid], display: ProgressDisplay, stop: threading.Event) -> Run:
        return workflow.solve(grids, overrides=overrides, on_progress=display.search, stop=stop)

    if arguments.open:
        return _solve_open(arguments, overrides, work)
    return report_run(*_run_and_save(arguments, work), as_json=arguments.json)


def evaluate(arguments: Namespace) -> int:
    from scxl.app import workflow

    run, saved = _run_and_save(arguments, lambda grids, *_: workflow.evaluate(grids))
    return report_run(run, saved, as_json=arguments.json)


def scenarios(arguments: Namespace) -> int:
    from scxl.app.comparing import compare, configured_scheduler

    overrides = _overrides(arguments)
    scheduler = arguments.scheduler or (None if arguments.workers else configured_scheduler())
    run, saved = _run_and_save(
        arguments,
        lambda grids, display, stop: compare(
            grids,
            overrides=overrides,
            on_progress=display.scenarios,
            stop=stop,
            scheduler=scheduler,
            workers=arguments.workers,
        ),
    )
    return report_run(run, saved, as_json=arguments.json)


def check(arguments: Namespace) -> int:
    from scxl.app import workflow
    from scxl.files.read_workbook import read_grids

    result = workflow.check(read_grids(arguments.book))
    if arguments.json:
        status = "invalid" if result.has_errors else "valid"
        print_json({"status": status, "plan": result.plan_state, "problems": [*map(asdict, result.problems)]})
    else:
        _print_lines([*result.problems, result.headline])
    return BAD_INPUT if result.has_errors else DONE


def new(arguments: Namespace) -> int:
    from scxl.template import new_workbook

    new_workbook(arguments.file, example=arguments.example, empty=arguments.empty)
    return _print_lines([f"The new workbook is {arguments.file}"])


def roll(arguments: Namespace) -> int:
    from scxl.app.rolling import roll_file

    revision = roll_file(arguments.book, arguments.out, period=arguments.period, tax_year=arguments.tax_year)
    print_problems(revision.problems)
    return _print_lines(revision.changes)


def upgrade(arguments: Namespace) -> int:
    from scxl.app.upgrading import upgrade_file

    revision = upgrade_file(arguments.book, arguments.out, yes=arguments.yes)
    print_problems(revision.problems)
    return _print_lines(revision.changes)


def share(arguments: Namespace) -> int:
    from scxl.app.books import share_file

    sent, warnings = share_file(arguments.book, arguments.out, inputs=not arguments.no_inputs)
    print_problems(warnings)
    return _print_lines([sent])


def export(arguments: Namespace) -> int:
    from scxl.app.books import export_file

    print_problems(export_file(arguments.book, arguments.out))
    return _print_lines([f"The model is in {arguments.out}"])


def install(arguments: Namespace) -> int:
    from scxl.desktop.install import install

    return _print_lines(install(arguments.folder))


def uninstall(arguments: Namespace) -> int:
    from scxl.desktop.install import uninstall

    return _print_lines(uninstall(arguments.folder))


def doctor(arguments: Namespace) -> int:
    from scxl.desktop.doctor import examine

    findings = examine(arguments.folder)
    _print_lines(findings)
    if arguments.excel:
        from scxl.app.checklist import rehearse

        findings, report = rehearse(findings, lambda line: say(line, sys.stdout))
        _print_lines([f"The report is {report}. It holds nothing from your own workbooks."])
    return DONE if all(finding.ok for finding in findings) else FAILED


def _overrides(arguments: Namespace) -> dict[str, str | float]:
    from scxl.app.workflow import checked_overrides

    return checked_overrides(
        gap=arguments.gap, time_limit=arguments.time_limit, method=arguments.method, solver=arguments.solver
    )


def _run_and_save(arguments: Namespace, work: Work) -> tuple[Run, Saved]:
    from scxl.app.books import open_book

    book = open_book(arguments.book, arguments.out, arguments.command, getattr(arguments, "scenario", None))
    display = ProgressDisplay()
    try:
        run = work(book.grids, display, stop_on_interrupt(display.note))
    finally:
        display.clear()
    return run, book.save(run)


def _solve_open(arguments: Namespace, overrides: dict[str, str | float], work: Work) -> int:
    """The add-in writes the results in the workbook. Without it, they go in a copy, which Excel opens."""
    from scxl.app.in_excel import solve_open
    from scxl.desktop import open_workbook
    from scxl.files.save import Saved

    book = open_workbook.find(arguments.book and arguments.book.name)
    say(f"Solving {book.name}, as it is in Excel.", sys.stderr)
    if not (arguments.out or arguments.scenario) and book.has_addin():
        display = ProgressDisplay()
        try:
            run, rescued, message = solve_open(
                book, overrides, display.search, stop_on_interrupt(display.note)
            )
        finally:
            display.clear()
        return report_run(run, Saved(rescued or Path(book.name), message), as_json=arguments.json)
    with book.saved_copy() as copy:
        if arguments.out:
            book.refuse_as_target(arguments.out)
        out = arguments.out or book.place_for_results(copy.suffix)
        run, saved = _run_and_save(Namespace(**vars(arguments) | {"book": copy, "out": out}), work)
    if not arguments.out:
        if not arguments.scenario:
            say("scxl's add-in is not running in this Excel, so the results are in a copy.", sys.stderr)
        if not book.show(saved.path):
            say("Excel is busy: open the copy yourself.", sys.stderr)
    return report_run(run, saved, as_json=arguments.json)


def _print_lines(lines: Iterable[object]) -> int:
    for line in lines:
        say(str(line), sys.stdout)
    return DONE
