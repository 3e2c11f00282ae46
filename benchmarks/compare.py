"""Runs `scxl solve` beside its peers, one after another, and prints the tables of docs/performance.md.

    python -m benchmarks.compare                          every kind of network and every peer: about an hour
    python -m benchmarks.compare small-1 small-2 --peers scip
    python -m benchmarks.compare mine.xlsx --peers --re-solve

Under `uniform` the peer is P1 given straight to SCIP. Under `per lane` the peers are the plain MILP given to
CBC and to HiGHS, and scxl runs again beside them. A given workbook must have plain tables that start at A1.
"""

import argparse
import os
import platform
import tempfile
import zipfile
from importlib.metadata import version
from pathlib import Path

from benchmarks.generate import KINDS, NAMES, generate, network_name
from benchmarks.runs import run_peer, run_scxl
from tests.support.book import Book

PEERS = {"scip": ("SCIP", "uniform"), "cbc": ("CBC", "per lane"), "highs": ("HiGHS", "per lane")}
# Seconds, for a network of up to so many lanes.
TIME_LIMITS = ((2_000, 60), (20_000, 120), (float("inf"), 300))

COMPARISON = ("Network", "Lanes", "Policy", "Solver", "Limit (s)", "Command (s)", "Outside search (s)")
COMPARISON += ("First plan (s)", "Profit after tax", "Proven gap", "Peak memory (MB)")
RE_SOLVE = ("Network", "Cold: good plan (s)", "Again: good plan (s)", "Sooner by", "Cold: command (s)")
RE_SOLVE += ("Again: command (s)", "Cold: profit", "Again: profit")


def _shown(value, style):
    return "–" if value is None else format(value, style)


def _print_row(cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def _print_header(columns, text_columns):
    print()
    _print_row(columns)
    _print_row("---" if column in text_columns else "--:" for column in columns)


class Benchmark:
    def __init__(self, network, folder, gap, time_limit):
        is_file = isinstance(network, Path)
        self.name = network.stem if is_file else network
        self.book = Book.load(network) if is_file else generate(network)
        self.folder = Path(tempfile.mkdtemp(dir=folder))
        self.lanes = len({(x.origin, x.destination, x.item, x.mode) for x in self.book.network().lanes})
        self.gap = gap
        self.time_limit = time_limit or next(seconds for most, seconds in TIME_LIMITS if self.lanes <= most)

    def _saved(self, book, name, policy="uniform"):
        return book.with_settings(price_policy=policy).save(self.folder / f"{name}.xlsx")

    def _solve(self, source):
        return run_scxl(source, source.with_stem(f"{source.stem} solved"), self.gap, self.time_limit)

    def compare(self, peers):
        for policy in dict.fromkeys(["uniform", *(PEERS[peer][1] for peer in peers)]):
            source = self._saved(self.book, policy, policy)
            self._print(policy, "**scxl**", self._solve(source))
            for peer in peers:
                label, peers_policy = PEERS[peer]
                if peers_policy == policy:
                    self._print(policy, label, run_peer(peer, source, self.gap, self.time_limit))

    def _print(self, policy, solver, run):
        setting = [self.name, f"{self.lanes:,}", policy, solver, f"{self.time_limit:g}"]
        times = [f"{run.seconds:.1f}", _shown(run.outside_seconds, ".1f"), _shown(run.first_plan, ".2f")]
        profit = run.status if run.profit is None else f"{run.profit:,.0f}"
        _print_row([*setting, *times, profit, _shown(run.gap, ".2%"), f"{run.peak_bytes / 1e6:,.0f}"])

    def re_solve(self):
        """Raises one demand by a tenth, and solves with and without the last plan in the workbook."""
        first = self.book.records("Demand")[0]
        edited = self.book.set(
            "Demand", "Quantity", lambda old: 1.1 * old, Site=first["Site"], Item=first["Item"]
        )
        cold_source = self._saved(edited, "cold")
        again_source = self._with_demand_of(cold_source, self.folder / "uniform solved.xlsx")
        cold, again = self._solve(cold_source), self._solve(again_source)
        good = float("inf") if cold.profit is None else cold.profit - self.gap * abs(cold.profit)
        waits = [run.seconds_to_reach(good) for run in (cold, again)]
        sooner = f"{waits[0] / waits[1]:.1f}×" if all(waits) else "–"
        commands = [f"{run.seconds:.1f}" for run in (cold, again)]
        profits = [_shown(run.profit, ",.0f") for run in (cold, again)]
        _print_row([self.name, *(_shown(wait, ".2f") for wait in waits), sooner, *commands, *profits])

    def _with_demand_of(self, edited, solved):
        """A solve keeps the input sheets' parts as they were, so one can be swapped for its edited twin."""
        part = f"xl/worksheets/sheet{list(self.book.sheets).index('Demand') + 1}.xml"
        target = self.folder / "again.xlsx"
        with (
            zipfile.ZipFile(edited) as new,
            zipfile.ZipFile(solved) as old,
            zipfile.ZipFile(target, "w") as both,
        ):
            for entry in old.infolist():
                both.writestr(entry, (new if entry.filename == part else old).read(entry.filename))
        return target

    @property
    def has_plan(self):
        return (self.folder / "uniform solved.xlsx").exists()


def _network(text):
    if not text.lower().endswith((".xlsx", ".xlsm")):
        return network_name(text)
    if not Path(text).is_file():
        raise argparse.ArgumentTypeError(f"there is no workbook {text}")
    return Path(text)


def _arguments():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "networks",
        nargs="*",
        type=_network,
        default=[network_name(kind) for kind in KINDS if kind != "tiny"],
        metavar="NETWORK",
        help=f"a workbook, or one to generate: {NAMES}",
    )
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=list(PEERS), help="bare: scxl alone")
    parser.add_argument("--re-solve", action="store_true", help="also time a solve after a small edit")
    parser.add_argument("--gap", type=float, default=0.001)
    parser.add_argument("--time-limit", type=float, help="seconds; default: 60, 120 or 300 by size")
    return parser.parse_args()


def main():
    arguments = _arguments()
    packages = ", ".join(f"{name} {version(name)}" for name in ("pulp", "highspy", "pyscipopt"))
    print(f"{os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()},")
    print(f"{packages}. Gap {arguments.gap:.2%}. Time to a plan counts from the start of the search.")
    with tempfile.TemporaryDirectory() as folder:
        _print_header(COMPARISON, text_columns=("Network", "Policy", "Solver"))
        benchmarks = [
            Benchmark(name, folder, arguments.gap, arguments.time_limit) for name in arguments.networks
        ]
        for benchmark in benchmarks:
            benchmark.compare(arguments.peers)
        if arguments.re_solve:
            print("\nAfter one demand rises by 10%. A good plan is within the gap of the cold solve's best.")
            _print_header(RE_SOLVE, text_columns=("Network",))
            for benchmark in benchmarks:
                if benchmark.has_plan:
                    benchmark.re_solve()


if __name__ == "__main__":
    main()
