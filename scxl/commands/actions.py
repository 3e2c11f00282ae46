"""One function for each command. Each imports only what it needs, and returns the exit status."""

from __future__ import annotations

import sys
import threading
from argparse import Namespace
from collections.abc import Callable, Iterable
from dataclasses import asdict
from typing import TYPE_CHECKING

from scxl.commands.console import ProgressDisplay, say
from scxl.commands.interrupts import stop_on_interrupt
from scxl.commands.reporting import BAD_INPUT, DONE, FAILED, print_json, print_problems, report_run

if TYPE_CHECKING:
    from scxl.cells import Grid
    from scxl.run import Run

Work = Callable[["list[Grid]", ProgressDisplay, threading.Event], "Run"]


def solve(arguments: Namespace) -> int:
    from scxl import workflow

    overrides = _overrides(arguments)
    return _run_and_save(
        arguments,
        lambda grids, display, stop: workflow.solve(
            grids, overrides=overrides, on_progress=display.search, stop=stop
        ),
    )


def evaluate(arguments: Namespace) -> int:
    from scxl import workflow

    return _run_and_save(arguments, lambda grids, *_: workflow.evaluate(grids))


def scenarios(arguments: Namespace) -> int:
    from scxl.scenarios import configured_scheduler
    from scxl.scenarios.run import compare

    overrides = _overrides(arguments)
    scheduler = arguments.scheduler or (None if arguments.workers else configured_scheduler())
    return _run_and_save(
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


def check(arguments: Namespace) -> int:
    from scxl import workflow
    from scxl.files.read import read_grids

    result = workflow.check(read_grids(arguments.book))
    if arguments.json:
        status = "invalid" if result.has_errors else "valid"
        print_json({"status": status, "plan": result.plan_state, "problems": [*map(asdict, result.problems)]})
    else:
        _print_lines([*result.problems, result.headline])
    return BAD_INPUT if result.has_errors else DONE


def new(arguments: Namespace) -> int:
    from scxl.template import new_workbook

    new_workbook(arguments.file, empty=arguments.empty)
    return _print_lines([f"The new workbook is {arguments.file}"])


def share(arguments: Namespace) -> int:
    from scxl.commands.solve import share_file

    sent, warnings = share_file(arguments.book, arguments.out, inputs=not arguments.no_inputs)
    print_problems(warnings)
    return _print_lines([sent])


def install(arguments: Namespace) -> int:
    from scxl.excel.install import install

    return _print_lines(install(arguments.folder))


def uninstall(arguments: Namespace) -> int:
    from scxl.excel.install import uninstall

    return _print_lines(uninstall(arguments.folder))


def doctor(arguments: Namespace) -> int:
    from scxl.excel.doctor import examine

    findings = examine(arguments.folder)
    _print_lines(findings)
    return DONE if all(finding.ok for finding in findings) else FAILED


def _overrides(arguments: Namespace) -> dict[str, str | float]:
    from scxl.overrides import checked_overrides

    return checked_overrides(
        gap=arguments.gap, time_limit=arguments.time_limit, method=arguments.method, solver=arguments.solver
    )


def _run_and_save(arguments: Namespace, work: Work) -> int:
    from scxl.commands.solve import open_book

    book = open_book(arguments.book, arguments.out, arguments.command, getattr(arguments, "scenario", None))
    display = ProgressDisplay()
    try:
        run = work(book.grids, display, stop_on_interrupt(display.note))
    finally:
        display.clear()
    return report_run(run, book.save(run), as_json=arguments.json)


def _print_lines(lines: Iterable[object]) -> int:
    for line in lines:
        say(str(line), sys.stdout)
    return DONE
