"""Any other solver that PuLP finds. It runs in a process of its own, so that it can be killed."""

from __future__ import annotations

import math
import pickle
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from scxl.model.program import Program
from scxl.model.solvers.highs import solver_seconds
from scxl.model.solvers.task import NO_ANSWER, Answer, Clock, Request, SolverFailed


def installed() -> list[str]:
    import pulp

    return list(pulp.listSolvers(onlyAvailable=True))


def solve_mip(name: str, program: Program, request: Request, clock: Clock) -> Answer:
    with clock.folder() as folder:
        (folder / "task").write_bytes(
            pickle.dumps((name, program, replace(request, on_bound=None), solver_seconds(clock)))
        )
        clock.run([sys.executable, "-m", __name__], folder)
        try:
            answer: Answer = pickle.loads((folder / "answer").read_bytes())
        except OSError as error:
            raise SolverFailed("it left no answer") from error
    return answer


def _solve_here(name: str, program: Program, request: Request, seconds: float) -> Answer:
    """PuLP reports no bound, so only a run that ends in time, asked for no gap, proves anything."""
    import pulp

    problem = pulp.LpProblem("scxl", pulp.LpMaximize)
    variables = [
        problem.add_variable(
            f"x{column}", _finite(lower), _finite(upper), "Integer" if whole else "Continuous"
        )
        for column, (lower, upper, whole) in enumerate(
            zip(program.lower, program.upper, program.integer, strict=True)
        )
    ]
    objective = pulp.LpAffineExpression(zip(variables, program.objective.tolist(), strict=True))
    problem.setObjective(objective)
    sums = [pulp.LpAffineExpression() for _ in range(program.matrix.height)]
    matrix = program.matrix
    for row, column, value in zip(
        matrix.rows.tolist(), matrix.columns.tolist(), matrix.values.tolist(), strict=True
    ):
        sums[row].addterm(variables[column], value)
    for total, lower, upper in zip(sums, program.row_lower.tolist(), program.row_upper.tolist(), strict=True):
        if math.isfinite(lower):
            problem += total >= lower
        if math.isfinite(upper):
            problem += total <= upper
    floor = -math.inf if request.target is None else request.target
    if request.target is not None:
        problem += objective >= request.target - program.constant

    began = time.monotonic()
    problem.solve(pulp.getSolver(name, msg=False, timeLimit=math.ceil(seconds), gapRel=0))
    in_time = time.monotonic() - began < 0.95 * seconds
    if problem.status == pulp.LpStatusInfeasible and in_time:
        return Answer(None, floor, finished=True)
    if problem.sol_status not in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
        return NO_ANSWER
    values = np.array([variable.varValue or 0.0 for variable in variables])
    proven = in_time and problem.sol_status == pulp.LpSolutionOptimal
    return Answer(values, program.value(values) + request.tolerance if proven else math.inf, proven)


def _finite(bound: float) -> float | None:
    return float(bound) if math.isfinite(bound) else None


if __name__ == "__main__":
    Path("answer").write_bytes(pickle.dumps(_solve_here(*pickle.loads(Path("task").read_bytes()))))
