"""Compares scxl with the reference model on many more random networks than the tests have time for.

    python -m tests.support.sweep 0 500 [--periods | --limits] --failures FOLDER

Each disagreement is printed, cut down to the rows and cells that it needs, and saved as a workbook.
Once it is mended, copy that into tests/data/regressions/. Exit status 1 means there was one.
"""

import argparse
import re
import sys
import time
from collections import Counter
from pathlib import Path

from benchmarks.generate import generate
from scxl.domain.problems import InputError
from tests.support.agreement import POLICIES, WAYS, UndecidedError, assert_agrees, best_profit
from tests.support.book import Book
from tests.support.random_books import random_book
from tests.support.random_limits import random_book_with_limits
from tests.support.random_periods import random_book_with_periods

SECONDS_TO_SHRINK = 30
# The benchmark's kinds are larger and tamer, and are what the search's short cuts were made for.
NETWORKS = {
    "random": random_book,
    "periods": random_book_with_periods,
    "limits": random_book_with_limits,
    "tiny": lambda seed: generate(f"tiny-{seed}", further_features=seed % 2),
    "small": lambda seed: generate(f"small-{seed}", further_features=seed % 2),
}


def faults(book, ways, time_limit):
    """Yields (way, what went wrong). The way is None where the ledger and the reference model disagree."""
    try:
        best = best_profit(book, time_limit)
    except AssertionError as failure:
        yield None, str(failure)
        return
    for way in ways:
        try:
            assert_agrees(book, way, best, time_limit=time_limit)
        except Exception as failure:  # a crash is a finding too
            yield way, f"{type(failure).__name__}: {failure}"


def _simpler(book):
    """Edits that drop a site, item or period, a sheet, a row, a column or a cell, the largest first."""
    sheets = [sheet for sheet in book.sheets if sheet != "Settings"]
    lists = {"Sites": "Site", "Items": "Item", "Periods": "Period"}
    for name in [row[column] for sheet, column in lists.items() for row in book.records(sheet)]:
        yield lambda sheet, row, name=name: None if name in row.values() else row
    for target in sheets:
        yield lambda sheet, row, target=target: None if sheet == target else row
    for target in sheets:
        for old in book.records(target):
            yield (
                lambda sheet, row, target=target, old=old: (
                    None
                    if sheet == target and all(value in (None, old[c]) for c, value in row.items())
                    else row
                )
            )
    for target in sheets:
        for column in book.sheets[target][0]:
            yield (
                lambda sheet, row, target=target, column=column: (
                    row | {column: None} if sheet == target else row
                )
            )


def _kind(message):
    return re.sub(r"-?\d[\d.e+-]*", "", message)


def shrink(book, way, message, time_limit):
    """A smaller workbook that goes wrong in the same way, with other numbers in the message."""
    deadline = time.monotonic() + SECONDS_TO_SHRINK
    for edit in _simpler(book):
        edited = {sheet: [edit(sheet, row) for row in book.records(sheet)] for sheet in book.sheets}
        smaller = Book.from_records({sheet: [row for row in rows if row] for sheet, rows in edited.items()})
        try:
            if smaller.sheets != book.sheets and any(
                _kind(said) == _kind(message) for _, said in faults(smaller, [way] if way else [], time_limit)
            ):
                book = smaller
        except (InputError, UndecidedError):
            pass
        if time.monotonic() > deadline:
            break
    return book


def _arguments():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("count", type=int, help="how many seeds")
    parser.add_argument("--networks", choices=NETWORKS, default="random")
    for kind in ("periods", "limits"):
        text = f"short for --networks {kind}"
        parser.add_argument(f"--{kind}", dest="networks", action="store_const", const=kind, help=text)
    parser.add_argument("--ways", nargs="+", choices=[str(way) for way in WAYS], help="default: all")
    parser.add_argument("--time-limit", type=float, default=10, help="seconds for each solve")
    parser.add_argument("--minutes", type=float, default=float("inf"), help="take no new seed after this")
    parser.add_argument("--failures", type=Path, help="where to save the workbooks; default: only print")
    return parser.parse_args()


def main():
    arguments = _arguments()
    ways = [way for way in WAYS if not arguments.ways or str(way) in arguments.ways]
    deadline = time.monotonic() + 60 * arguments.minutes
    tally = Counter()
    for seed in range(arguments.first, arguments.first + arguments.count):
        drawn = NETWORKS[arguments.networks](seed)
        for policy in POLICIES:
            book = drawn.with_settings(price_policy=policy)
            try:
                found = list(faults(book, ways, arguments.time_limit))
            except UndecidedError:
                tally["left undecided by SCIP"] += 1
                continue
            tally["disagreed" if found else "agreed"] += 1
            for message in dict.fromkeys(message for _, message in found):
                failed = " ".join(str(way or "ledger") for way, said in found if said == message)
                print(f"seed {seed}, {policy}, {failed}: {message}", flush=True)
            if found and arguments.failures:
                way, message = found[0]
                arguments.failures.mkdir(parents=True, exist_ok=True)
                path = arguments.failures / f"{seed}-{policy.replace(' ', '-')}-{way or 'ledger'}.xlsx"
                print(f"  saved {shrink(book, way, message, arguments.time_limit).save(path)}", flush=True)
        if time.monotonic() > deadline:
            break
    print(
        f"Seeds {arguments.first} to {seed}:", ", ".join(f"{count} {what}" for what, count in tally.items())
    )
    return 1 if tally["disagreed"] else 0


if __name__ == "__main__":
    sys.exit(main())
