"""The CBC that comes with PuLP.

scxl starts the program itself, because PuLP's own call can be neither killed nor asked for a bound.
"""

from __future__ import annotations

import math
import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from scxl.graph.arrays import Floats
from scxl.model.program import Program
from scxl.model.solvers import highs
from scxl.model.solvers.highs import solver_seconds
from scxl.model.solvers.mps import write_mps
from scxl.model.solvers.task import Answer, Clock, Request, SolverFailed

_NUMBER = r"(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)"
# CBC prints the bound with three decimals.
_ROUNDING = 1e-3
# Gomory and two-step MIR cuts gather rounding errors in CBC, and have cut off a true optimum.
_OPTIONS = {
    "general": ["-gomory", "off", "-twoMirCuts", "off", "-passCuts", "20"],
    "branching": ["-cuts", "off", "-heuristics", "off", "-trust", "3", "-factorization", "osl"],
}


@cache
def executable() -> str:
    import pulp

    return str(Path(pulp.PULP_CBC_CMD.pulp_cbc_path).resolve())


def solve_mip(program: Program, request: Request, clock: Clock) -> Answer:
    """HiGHS presolves, in less time than CBC's own preprocessing takes and to better effect."""
    if request.style == "cutting":  # The cuts that would tighten the bound are the unsafe ones.
        return highs.solve_mip(program, request, clock)
    presolved = highs.Presolved(program)
    if presolved.program is None:  # Nothing is left to branch on.
        return highs.solve_mip(program, request, clock)
    answer = run(presolved.program, request, clock)
    return answer if answer.values is None else replace(answer, values=presolved.restored(answer.values))


def run(program: Program, request: Request, clock: Clock) -> Answer:
    tolerance = repr(float(request.tolerance))
    command = [executable(), "model.mps", "-timeMode", "elapsed", "-seconds", repr(solver_seconds(clock))]
    command += ["-allowableGap", tolerance, "-increment", tolerance, "-preprocess", "off"]
    command += _OPTIONS[request.style]
    if request.target is not None:
        command += ["-cutoff", repr(float(program.constant - request.target))]
    if request.nodes is not None:
        command += ["-maxNodes", str(request.nodes)]
    command += ["-solve", "-solution", "verdict.txt", "-saveSolution", "values.bin"]
    with clock.folder() as folder:
        try:
            write_mps(program, folder / "model.mps")
        except OSError as error:
            raise SolverFailed(f"its model could not be written in {folder}: {error.strerror}") from error
        log = clock.run(command, folder)
        try:
            with (folder / "verdict.txt").open(encoding="ascii", errors="replace") as file:
                verdict = file.readline()
            values = _saved_values((folder / "values.bin").read_bytes(), program)
        except (OSError, ValueError) as error:
            raise SolverFailed("it left no answer") from error
    return _answer(program, request, verdict, log, values)


def _saved_values(saved: bytes, program: Program) -> Floats:
    """The file holds two counts, the objective, two numbers for each row, then the columns' values."""
    rows, columns = np.frombuffer(saved, np.intc, 2).tolist()
    if columns != program.matrix.width:
        raise ValueError("the answer is for another model")
    return np.frombuffer(saved, np.float64, columns, offset=16 + 16 * rows).copy()


def _answer(program: Program, request: Request, verdict: str, log: str, values: Floats) -> Answer:
    floor = -math.inf if request.target is None else request.target
    # Cut short in its first LP or in preprocessing, CBC may say "infeasible" or "optimal".
    seconds = re.search(rf"Wallclock seconds\):\s*{_NUMBER}\s*$", log.rstrip())
    allowed = re.search(rf"seconds was changed from \S+ to {_NUMBER}", log)
    timed_out = bool(seconds and allowed and float(seconds[1]) >= 0.95 * float(allowed[1]) - 0.01)
    if verdict.startswith(("Infeasible", "Integer infeasible")):
        return Answer(None, math.inf if timed_out else floor, not timed_out)
    if verdict.startswith("Optimal"):
        bound = program.value(values) + request.tolerance
        return Answer(values, math.inf if timed_out else max(bound, floor), not timed_out)
    if not verdict.startswith("Stopped"):
        raise SolverFailed(f"it answered {verdict.strip()!r}")

    found = "no integer solution" not in verdict
    lowest = re.search(rf"^Lower bound:\s*{_NUMBER}", log, re.MULTILINE)
    searched = re.search(r"^Enumerated nodes:\s*[1-9]", log, re.MULTILINE)
    if not lowest or (timed_out and not searched):
        return Answer(values if found else None, math.inf, finished=False)
    bound = max(
        program.constant - float(lowest[1]), program.value(values) + request.tolerance if found else floor
    )
    return Answer(values if found else None, bound + _ROUNDING, finished=False)
