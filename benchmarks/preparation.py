"""Time and memory before the search, for each network in a process of its own.

    python -m benchmarks.preparation rule-1
    python -m benchmarks.preparation medium-1 --periods 3 6 12 24 48

Reading is from the file to checked records, with every rule and period expanded. Memory is the whole
process's peak, Python and its libraries included.
"""

import argparse
import json
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.generate import NAMES, generate, network_name
from benchmarks.measure import measure
from benchmarks.variants import over_months
from scxl.files.read_workbook import read_grids
from scxl.graph import expand
from scxl.inputs.build import build_inputs
from scxl.reading.tables import read_tables

COLUMNS = ("Network", "Periods", "Lanes × periods", "Read and expand (s)", "Graph (s)", "Peak memory (MB)")


def prepare(path):
    started = time.perf_counter()
    network = build_inputs(read_tables(read_grids(path))).network
    read = time.perf_counter()
    expand(network)
    times = [read - started, time.perf_counter() - read]
    print(json.dumps([len(network.calendar.periods), len(network.lanes), *times]))


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("networks", nargs="+", type=network_name, metavar="NETWORK", help=NAMES)
    parser.add_argument("--periods", nargs="+", type=int, help="lay each network over so many months")
    arguments = parser.parse_args()
    print(f"| {' | '.join(COLUMNS)} |\n| --- |{' --: |' * (len(COLUMNS) - 1)}")
    script = "import sys; from benchmarks.preparation import prepare; prepare(sys.argv[1])"
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.networks:
            book = generate(name)
            for count in arguments.periods or [None]:
                path = (over_months(book, name, count) if count else book).save(Path(folder) / "network.xlsx")
                run = measure([sys.executable, "-c", script, path], kill_after=600)
                if run.exit_status != 0:
                    sys.exit(run.stderr or f"{name} took too long")
                periods, lanes, reading, rest = json.loads(run.stdout)
                figures = f"{lanes:,} | {reading:.2f} | {rest:.2f} | {run.peak_bytes / 1e6:,.0f}"
                print(f"| {name} | {periods} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
