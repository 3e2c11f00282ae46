"""One measured run of the real `scxl solve`, or of a peer."""

import json
import re
import sys
from dataclasses import dataclass, field
from itertools import dropwhile, takewhile

from python_calamine import CalamineWorkbook

from benchmarks.measure import measure
from scxl.domain.outcome import relative_gap


@dataclass
class Run:
    seconds: float
    peak_bytes: int
    status: str
    profit: float | None = None
    upper_bound: float | None = None
    search_seconds: float | None = None
    first_plan: float | None = None  # seconds into the search
    profits: list[tuple[float, float]] = field(default_factory=list)  # the best so far, by seconds

    @property
    def gap(self):
        return relative_gap(self.profit, self.upper_bound)

    @property
    def outside_seconds(self):
        return None if self.search_seconds is None else self.seconds - self.search_seconds

    def seconds_to_reach(self, profit):
        return next((seconds for seconds, reached in self.profits if reached >= profit), None)


def _measured(module, arguments, gap, time_limit):
    command = [sys.executable, "-m", module, *arguments, "--gap", gap, "--time-limit", time_limit]
    return measure(command, kill_after=2 * time_limit + 60)


def _failed(measured):
    if measured.exit_status is None:
        return Run(measured.seconds, measured.peak_bytes, "killed, no answer")
    print(measured.stderr[-2000:], file=sys.stderr)
    status = {3: "infeasible", 4: "no plan"}.get(measured.exit_status, f"exit status {measured.exit_status}")
    return Run(measured.seconds, measured.peak_bytes, status)


def _result_table(workbook, sheet, first_column):
    rows = dropwhile(lambda row: first_column not in row, workbook.get_sheet_by_name(sheet).to_python())
    header, *body = takewhile(lambda row: any(cell != "" for cell in row), rows)
    return [
        {name: None if cell == "" else cell for name, cell in zip(header, row, strict=True)} for row in body
    ]


def run_scxl(source, target, gap, time_limit):
    """The figures come from the workbook that the command wrote."""
    measured = _measured("scxl", ["solve", source, "--out", target], gap, time_limit)
    if measured.exit_status != 0:
        return _failed(measured)
    with CalamineWorkbook.from_path(str(target)) as workbook:
        summary = {row["Measure"]: row["Value"] for row in _result_table(workbook, "Plan summary", "Measure")}
        steps = _result_table(workbook, "Plan search", "Step")
    profits = [
        (step["Seconds"], step["Lower bound"]) for step in steps if isinstance(step["Lower bound"], float)
    ]
    # Plans found while a probe runs enter Plan search only later, but show in the progress at once.
    shown = re.findall(r"([\d.]+) s  best profit (\S+)", measured.stderr)
    profits = sorted([*profits, *((float(at) + 0.05, float(x.replace(",", ""))) for at, x in shown)])
    bound = summary["Upper bound"]
    return Run(
        measured.seconds,
        measured.peak_bytes,
        summary["Status"],
        summary["Profit after tax"],
        bound if isinstance(bound, float) else None,
        summary["Seconds"],
        profits[0][0] if profits else summary["Seconds"],
        profits,
    )


def run_peer(peer, source, gap, time_limit):
    measured = _measured("benchmarks.peers", [peer, source], gap, time_limit)
    if measured.exit_status != 0:
        return _failed(measured)
    return Run(measured.seconds, measured.peak_bytes, **json.loads(measured.stdout.splitlines()[-1]))
