"""The command line: its arguments, and what becomes of a failure."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

import scxl
from scxl.app.process import exit_now, start_lean
from scxl.commands import actions, reporting
from scxl.commands.console import say
from scxl.commands.interrupts import abort_on_interrupt, ignore_interrupts
from scxl.domain.problems import InputError, Problem, ScxlError, error
from scxl.template import EXAMPLES

_BOOK = "an .xlsx or .xlsm workbook"
_EXIT_STATUSES = "exit status: 0 a plan was written, 2 bad input, 3 infeasible, 4 no plan in time, 1 other"


def run() -> NoReturn:
    """The console entry point: `main`, in a process of its own."""
    start_lean()
    # `main` sets its own handlers. Once it has returned, a late Ctrl-C must not spoil the exit status.
    ignore_interrupts()
    exit_now(main())


def main(argv: Sequence[str] | None = None) -> int:
    """Runs one command and returns its exit status."""
    try:
        arguments = _parser().parse_args(argv)
        if arguments.command == "solve" and not (arguments.book or arguments.open):
            arguments.refuse("the following arguments are required: BOOK")
    except SystemExit as ending:
        return int(ending.code or 0)
    try:
        with abort_on_interrupt():
            return arguments.action(arguments)
    except InputError as failure:
        _report(arguments, "invalid", failure.problems)
        return reporting.BAD_INPUT
    except KeyboardInterrupt:
        message = "Interrupted before there was anything to keep."
    except ScxlError as failure:
        message = str(failure)
    except MemoryError:
        message = "There is not enough memory. Close other programs, or make the network smaller."
    except OSError as failure:
        message = f"{failure.filename}: {failure.strerror}." if failure.filename else str(failure)
    except Exception as failure:
        import traceback

        say(traceback.format_exc(), sys.stderr)
        message = f"scxl met a fault of its own ({failure!r}). Please report it with the lines above."
    _report(arguments, "failed", [error("", message)])
    return reporting.FAILED


def _report(arguments: argparse.Namespace, status: str, problems: Sequence[Problem]) -> None:
    reporting.print_problems(problems)
    if getattr(arguments, "json", False):
        reporting.print_json(reporting.summary(status, problems))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="scxl",
        description="Plan a supply chain for the best profit after tax, from an Excel workbook.",
        epilog=_EXIT_STATUSES,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"scxl {scxl.__version__}")
    commands = parser.add_subparsers(title="commands", dest="command", metavar="COMMAND", required=True)

    def command(name: str, purpose: str, *, book: bool = False) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        added.set_defaults(action=getattr(actions, name))
        if book:
            added.add_argument("book", metavar="BOOK", type=_path, help=_BOOK)
        return added

    solve = command("solve", "find the best plan and write it into the workbook")
    solve.add_argument("book", metavar="BOOK", nargs="?", type=_path, help=_BOOK)
    solve.add_argument(
        "--open", action="store_true", help="solve BOOK as it is open in Excel; by default, the one in front"
    )
    solve.set_defaults(refuse=solve.error)
    _add_output(solve)
    _add_settings(solve)
    solve.add_argument("--scenario", metavar="NAME", help="solve this scenario, into the copy named by --out")

    check = command("check", "list problems and say whether the plan is current; write nothing", book=True)
    check.add_argument("--json", action="store_true", help="print the findings as JSON")

    new = command("new", "make a copy of the template")
    new.add_argument("file", metavar="FILE", type=_path, help="a new .xlsm, or .xlsx for one with no button")
    new.add_argument("--example", choices=EXAMPLES, default=EXAMPLES[0], help="the default is %(default)s")
    new.add_argument("--empty", action="store_true", help="leave out the example")

    _add_output(command("evaluate", "price the flows on the Current plan sheet", book=True))

    scenarios = command("scenarios", "solve the base and every scenario, and compare them", book=True)
    _add_output(scenarios)
    _add_settings(scenarios)
    where = scenarios.add_mutually_exclusive_group()
    where.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask scheduler (tcp://HOST:8786)")
    where.add_argument("--workers", metavar="N", type=_count, help="local processes (default: one a core)")

    roll = command("roll", "move on one period, into a copy that starts where the plan gets to", book=True)
    roll.add_argument("--out", metavar="FILE", type=_path, help="the copy (default: named after BOOK)")
    roll.add_argument("--period", metavar="NAME", help="the period to add, if not the next of the pattern")
    roll.add_argument("--tax-year", metavar="NAME", help="its Tax year, if not the one that follows")

    upgrade = command("upgrade", "add the newest format's sheets, columns and settings", book=True)
    upgrade.add_argument("--out", metavar="FILE", type=_path, help="write a copy, and leave BOOK alone")
    upgrade.add_argument("--yes", action="store_true", help="go on though cells of your own gain a meaning")

    share = command("share", "make a macro-free copy to send to others", book=True)
    share.add_argument("--out", metavar="FILE", type=_path, required=True, help="the .xlsx to write")
    share.add_argument("--no-inputs", action="store_true", help="keep only the result sheets")

    export = command("export", "write the optimisation model, for reading or for another solver", book=True)
    export.add_argument("--out", metavar="FILE", type=_path, required=True, help="the .lp or .mps to write")

    for name, flag, purpose in (
        ("install", "--to", "build the add-in and put it in Excel's start-up folder"),
        ("uninstall", "--from", "remove the add-in"),
        ("doctor", "--in", "find what stops the add-in or the solver, and give the cure"),
    ):
        command(name, purpose).add_argument(
            flag, dest="folder", metavar="DIR", type=_path, help="use DIR instead of Excel's start-up folder"
        )
    commands.choices["doctor"].add_argument(
        "--excel", action="store_true", help="also drive Excel through the checklist, and write a report"
    )
    return parser


def _add_output(command: argparse.ArgumentParser) -> None:
    command.epilog = _EXIT_STATUSES
    command.add_argument("--out", metavar="FILE", type=_path, help="write into a copy, and leave BOOK alone")
    command.add_argument("--json", action="store_true", help="print the summary as JSON")


def _add_settings(command: argparse.ArgumentParser) -> None:
    settings = command.add_argument_group("instead of the Settings sheet")
    settings.add_argument("--gap", metavar="GAP", help="stop at this proven gap, such as 0.001 or 0.1%%")
    settings.add_argument("--time-limit", metavar="SECONDS", help="stop after this long, with the best plan")
    settings.add_argument("--method", metavar="M", help="search, direct or published")
    settings.add_argument("--solver", metavar="S", help="cbc, highs, or another that PuLP finds installed")


def _path(text: str) -> Path:
    if not text.strip():
        raise argparse.ArgumentTypeError("the name is empty")
    return Path(text)


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError("give a whole number, 1 or more")
    return int(text)
