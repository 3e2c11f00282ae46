"""Times `scxl scenarios` on two cores against one-core solves in a row: `python -m benchmarks.scenarios`.

`scxl scenarios` is charged for the whole command: start-up, the base solve and writing the workbook.
The solves in a row are timed twice: as a planner would run them, with `scxl solve` on each edited copy, and
inside one process with no start-up and no files, which charges them for the solving alone.
"""

import argparse
import json
import os
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from benchmarks.measure import measure
from scxl.app import workflow
from scxl.app.process import start_lean
from scxl.domain.cells import Cell
from scxl.files.cell_edits import with_cells
from scxl.files.read_workbook import read_grids
from scxl.files.save import read_original
from scxl.reading.tables import read_tables
from scxl.scenarios.edited_cells import edited
from scxl.scenarios.edited_copy import scenario_edits, scenario_names
from scxl.template import new_workbook

# Each is multiplied by factors spread evenly over its range.
SWEEPS = (
    ("Demand", "Quantity", 0.8, 1.0),
    ("Purchase prices", "Unit price", 0.9, 1.3),
    ("Lanes", "Unit cost", 0.8, 1.6),
    ("Entities", "Tax rate", 0.7, 1.3),
)


def example_with(count, folder):
    """The one-period example, with `count` scenarios instead of its own."""
    path = Path(folder) / f"{count}.xlsm"
    path.unlink(missing_ok=True)
    new_workbook(path, example="one-period")
    table = read_tables(read_grids(path))["Scenarios"]
    edits = {row.cell(column): None for row in table.rows for column in table.positions}
    for at in range(count):
        sheet, column, low, high = SWEEPS[at % len(SWEEPS)]
        factor = round(low + (high - low) * at / count, 4)
        cells = {
            "Scenario": f"S{at + 1}",
            "Sheet": sheet,
            "Column": column,
            "Action": "multiply",
            "Value": factor,
        }
        for name, value in cells.items():
            edits[Cell(table.tab, table.header_row + 1 + at, table.positions[name])] = value
    path.write_bytes(with_cells(read_original(path), edits).data)
    return path


@contextmanager
def on_cores(count):
    """Holds this process and its children to that many cores, where the system can."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:count])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def scxl(cores, command, book, *flags):
    line = [sys.executable, "-m", "scxl", command, book, "--out", book.with_stem("out"), "--json", *flags]
    with on_cores(cores):
        measured = measure(line, kill_after=3600)
    if measured.exit_status != 0:
        sys.exit(measured.stderr)
    return measured


def in_a_row(book):
    """The seconds as commands, the seconds in one process, and each solve's outcome."""
    grids, copy = read_grids(book), book.with_stem("edited")
    as_commands = in_process = 0.0
    outcomes = []
    for name in scenario_names(grids):
        edits = scenario_edits(grids, name)
        copy.write_bytes(with_cells(read_original(book), edits).data)
        as_commands += scxl(1, "solve", copy).seconds
        with on_cores(1):
            started = time.perf_counter()
            outcomes.append(workflow.solve(edited(grids, edits), cores=1).outcome)
            in_process += time.perf_counter() - started
    return as_commands, in_process, outcomes


def together(book):
    return scxl(2, "scenarios", book, "--workers", 2)


def agrees(row, outcome):
    """Neither plan may beat the other's proven bound."""
    profit = row["profit_after_tax"]
    if row["status"] != outcome.status or profit is None:
        return row["status"] == outcome.status
    bound = profit + row["gap"] * abs(profit)
    return profit <= outcome.upper_bound + 0.01 and outcome.profit <= bound + 0.01


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=40, help="scenarios to time (default 40)")
    parser.add_argument("--memory", type=int, nargs="*", default=[10, 120], help="other counts, for memory")
    arguments = parser.parse_args()
    start_lean()
    with tempfile.TemporaryDirectory() as folder:
        os.environ["SCXL_CACHE"] = folder
        book = example_with(arguments.count, folder)
        as_commands, in_process, outcomes = in_a_row(book)
        measured = together(book)
        rows = json.loads(measured.stdout)["scenarios"][1:]
        agreeing = sum(agrees(*pair) for pair in zip(rows, outcomes, strict=True))
        optimal = sum(row["status"] == "optimal" for row in rows)
        print(f"scxl scenarios, {len(rows)} scenarios on two cores: {measured.seconds:.1f} s")
        for way, seconds in (("as commands", as_commands), ("in one process", in_process)):
            ratio = seconds / measured.seconds
            print(f"One-core solves in a row, {way}: {seconds:.1f} s, {ratio:.2f} times as long")
        print(f"{optimal} optimal; {agreeing} agree with their separate solve, within the gaps")
        for count in sorted({arguments.count, *arguments.memory}):
            run = measured if count == arguments.count else together(example_with(count, folder))
            print(f"Peak memory of all processes, {count} scenarios: {run.peak_bytes / 1e6:.0f} MB")
    return agreeing != len(rows)


if __name__ == "__main__":
    sys.exit(main())
