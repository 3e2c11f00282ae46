"""The solvers behind one interface, chosen by name."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

from scxl.domain.problems import InputError, error
from scxl.model.program import Builder, Program
from scxl.model.solvers import cbc, certified, highs, through_pulp, warm_tree
from scxl.model.solvers.task import Answer, Clock, MipSolver, Request, SolverFailed, Stopped

_OWN: dict[str, MipSolver] = {"cbc": cbc.solve_mip, "highs": highs.solve_mip}

# Beyond this span a switch that is off by a solver's tolerance lets a real flow through, and CBC then
# refuses plans that exist.
TRUSTED_SPAN = 1e5
# HiGHS errs the other way, towards a bound that is too high. It takes what is too large to certify.
HIGHS_SPAN = 1e9
MOST_SWITCHES_TO_CERTIFY = 150


class Solver:
    """The chosen solver, with HiGHS standing in once it has failed."""

    def __init__(self, name: str, clock: Clock) -> None:
        self.name, self.clock = name, clock
        self._solve = _find(name)
        self.failure: str | None = None

    def solve(self, program: Program, request: Request) -> Answer:
        if request.span > TRUSTED_SPAN:
            is_small = program.integer.sum() <= MOST_SWITCHES_TO_CERTIFY
            solve = certified.solve_mip if is_small or request.span > HIGHS_SPAN else highs.solve_mip
            return solve(program, request, self.clock)
        if request.style == "tight" and self._solve in _OWN.values():
            with suppress(SolverFailed):
                return warm_tree.solve_mip(program, request, self.clock)
            request = replace(request, style="branching")
        if not self.failure and program.integer.any() and self._solve is not highs.solve_mip:
            try:
                return self._solve(program, request, self.clock)
            except SolverFailed as failure:
                self.failure = str(failure)
        return highs.solve_mip(program, request, self.clock)


def check_solver(name: str) -> None:
    """Raises InputError if there is no such solver."""
    _find(name)


def cbc_problem() -> str | None:
    """Why CBC does not work on this machine, if it does not."""
    test = Builder()
    whole = test.columns("whole number", 1, 0.0, 10.0, integer=True)
    test.add(test.rows("at most 3.5", 1, upper=7.0), whole, 2.0)
    test.reward(whole, 1.0)
    clock = Clock(30)
    try:
        answer = cbc.run(test.program(), Request(tolerance=0.0), clock)
    except (SolverFailed, Stopped, OSError) as failure:
        return str(failure) or "it did not answer in time"
    right = answer.values is not None and math.isclose(answer.values[0], 3)
    return None if right else "it gave a wrong answer to a test"


def _find(name: str) -> MipSolver:
    if name.lower() in _OWN:
        return _OWN[name.lower()]
    installed = through_pulp.installed()
    for spelled in installed:
        if spelled.lower() in (name.lower(), f"{name.lower()}_cmd", f"{name.lower()}_py"):
            return partial(through_pulp.solve_mip, spelled)
    choices = ", ".join([*_OWN, *installed])
    raise InputError([error("", f'No solver called "{name}" is installed. Choose one of: {choices}.')])
