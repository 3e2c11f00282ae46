"""HiGHS, in this process: every LP, and mixed-integer programs where it is chosen or CBC fails."""

from __future__ import annotations

import math
from dataclasses import dataclass

import highspy
import numpy as np
from numpy.typing import NDArray

from scxl.graph.arrays import Floats, Ints
from scxl.model.program import Matrix, Program
from scxl.model.solvers.task import Answer, Clock, Request, SolverFailed, Stopped

Status = highspy.HighsModelStatus
Basis = highspy.HighsBasis
_Presolve = highspy.HighsPresolveStatus
# Every column is bounded through its rows, so "unbounded or infeasible" can only be the second.
INFEASIBLE = (Status.kInfeasible, Status.kUnboundedOrInfeasible)
SOLUTION_IS_FEASIBLE = 2
MANY_ROWS = 20_000
DEVEX = 1


def load(program: Program, integer: bool) -> highspy.Highs:
    """As a minimisation without its constant."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("large_matrix_value", 1e30)
    matrix = program.matrix
    status = highs.passModel(
        matrix.width,
        matrix.height,
        len(matrix.values),
        int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        -program.objective,
        program.lower,
        program.upper,
        program.row_lower,
        program.row_upper,
        matrix.starts.astype(np.int32),
        matrix.rows.astype(np.int32),
        matrix.values,
        (program.integer & integer).astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise SolverFailed("HiGHS refused the model, whose numbers are too far apart in size")
    return highs


def _packed(matrix: Matrix) -> tuple[int, NDArray[np.int32], NDArray[np.int32], Floats]:
    return (
        len(matrix.values),
        matrix.starts[:-1].astype(np.int32),
        matrix.rows.astype(np.int32),
        matrix.values,
    )


def _run(highs: highspy.Highs) -> None:
    # HiGHS refuses a number of threads other than the one that the calling program first ran it with.
    if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == Status.kNotset:
        highs.setOptionValue("threads", 0)
        highs.run()


@dataclass(frozen=True)
class Optimum:
    values: Floats
    value: float


class LinearSolver:
    """A program's LP relaxation, re-solved from the last basis after each change."""

    def __init__(
        self, program: Program, clock: Clock, like: LinearSolver | None = None, is_chained: bool = False
    ) -> None:
        """`like` has solved a program of the same shape, and its basis is where this one starts.

        If stock chains many periods together, an interior-point method gets to the first basis sooner.
        """
        self.program, self.clock = program, clock
        self.lower, self.upper = program.lower.copy(), program.upper.copy()
        self.highs = load(program, integer=False)
        if like is not None:
            self.highs.setBasis(like.highs.getBasis())
        elif is_chained and program.matrix.height > MANY_ROWS:
            self.highs.setOptionValue("solver", "ipm")

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        changed = (self.lower[columns] != lower) | (self.upper[columns] != upper)
        columns, lower, upper = columns[changed], lower[changed], upper[changed]
        self.lower[columns], self.upper[columns] = lower, upper
        self.highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def add_columns(self, entries: Matrix, objective: Floats, lower: Floats, upper: Floats) -> None:
        self.highs.addCols(entries.width, -objective, lower, upper, *_packed(entries))
        self.lower, self.upper = np.append(self.lower, lower), np.append(self.upper, upper)

    def add_rows(self, transposed: Matrix, lower: Floats, upper: Floats) -> None:
        self.highs.addRows(transposed.width, lower, upper, *_packed(transposed))

    def remove(self, rows: Ints, columns: Ints) -> None:
        self.highs.deleteRows(len(rows), rows.astype(np.int32))
        self.highs.deleteCols(len(columns), columns.astype(np.int32))
        self.lower, self.upper = np.delete(self.lower, columns), np.delete(self.upper, columns)

    def set_row_bounds(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        for row, least, most in zip(rows.tolist(), lower.tolist(), upper.tolist(), strict=True):
            self.highs.changeRowBounds(row, least, most)

    def shift_rows(self, rows: list[int], amounts: list[float]) -> None:
        """Set the bounds of these rows to the program's own plus `amounts`."""
        program = self.program
        self.set_row_bounds(
            np.array(rows), program.row_lower[rows] + amounts, program.row_upper[rows] + amounts
        )

    def best_value(self) -> float | None:
        """None if the LP is infeasible."""
        status = self._run()
        if status not in (Status.kOptimal, Status.kModelEmpty, *INFEASIBLE):
            self.highs.clearSolver()
            status = self._run()
        if status == Status.kModelEmpty:
            holds = (self.program.row_lower <= 0).all() and (self.program.row_upper >= 0).all()
            return self.program.constant if holds else None
        if status in INFEASIBLE:
            return None
        if status != Status.kOptimal:
            raise SolverFailed(f"HiGHS ended with {self.highs.modelStatusToString(status)}")
        return self.program.constant - float(self.highs.getObjectiveValue())

    def solve(self) -> Optimum | None:
        value = self.best_value()
        return None if value is None else Optimum(np.array(self.highs.getSolution().col_value), value)

    def row_duals(self) -> Floats:
        """What raising each row's bounds by one would add to the last optimum."""
        duals = -np.array(self.highs.getSolution().row_dual)
        return duals if len(duals) == self.highs.getNumRow() else np.zeros(self.highs.getNumRow())

    def expect_many_small_changes(self) -> None:
        """Spare each solve the work that only a long one repays."""
        self.highs.setOptionValue("simplex_scale_strategy", 0)
        self.highs.setOptionValue("simplex_dual_edge_weight_strategy", DEVEX)

    def value_above(self, cutoff: float) -> float | None:
        """None if the LP cannot beat `cutoff`, which shows long before its optimum."""
        self.highs.setOptionValue("objective_bound", self.program.constant - cutoff)
        status = self._run()
        if status in (Status.kObjectiveBound, Status.kInfeasible):
            return None
        if status == Status.kOptimal:
            value: float | None = self.program.constant - float(self.highs.getObjectiveValue())
        else:
            self.highs.setOptionValue("objective_bound", math.inf)
            value = self.best_value()
        return value if value is not None and value > cutoff else None

    def work(self) -> int:
        """Of the last solve, in a measure that is the same on any machine."""
        return self.highs.getInfo().simplex_iteration_count * self.highs.getNumRow()

    def point(self) -> Floats:
        return np.array(self.highs.getSolution().col_value)

    def basis(self) -> Basis:
        return self.highs.getBasis()

    def start_from(self, basis: Basis | None) -> None:
        if basis is not None:
            self.highs.setBasis(basis)

    def ray(self) -> Floats:
        """After an infeasible solve: weights on the rows, of one sign or the other, that may show why."""
        return np.array(self.highs.getDualRay()[-1])  # type: ignore[attr-defined]

    def set_objective(self, objective: Floats) -> None:
        self.highs.changeColsCost(len(objective), np.arange(len(objective), dtype=np.int32), -objective)

    def reduced_values(self) -> Floats:
        """What one more unit of each column would add to the last optimum."""
        return -np.array(self.highs.getSolution().col_dual)

    def _run(self) -> highspy.HighsModelStatus:
        # HiGHS counts its limit over all runs of one object.
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + self.clock.left())
        _run(self.highs)
        self.highs.setOptionValue("solver", "choose")
        status = self.highs.getModelStatus()
        if status == Status.kTimeLimit:
            raise Stopped
        return status


def solve_mip(program: Program, request: Request, clock: Clock) -> Answer:
    if not program.integer.any():
        optimum = LinearSolver(program, clock).solve()
        return Answer(optimum.values, optimum.value, True) if optimum else Answer(None, -math.inf, True)

    highs = load(program, integer=True)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("mip_abs_gap", request.tolerance)
    highs.setOptionValue("time_limit", solver_seconds(clock))
    if request.nodes is not None:
        highs.setOptionValue("mip_max_nodes", request.nodes)
    if request.target is not None:
        highs.setOptionValue("objective_bound", program.constant - request.target)
    if request.style != "general":
        highs.setOptionValue("mip_heuristic_effort", 0.0)
        for heuristic in ("rins", "rens", "root_reduced_cost", "feasibility_jump"):
            highs.setOptionValue(f"mip_heuristic_run_{heuristic}", False)
    floor = -math.inf if request.target is None else request.target

    def look_in(event: highspy.HighsCallbackEvent) -> None:
        bound = program.constant - event.data_out.mip_dual_bound
        if request.on_bound:
            request.on_bound(max(bound, floor))
        # Left alone, HiGHS goes on cutting long after its bound has passed the target.
        if clock.ended or bound <= floor:
            event.interrupt()

    highs.cbMipInterrupt.subscribe(look_in)
    _run(highs)

    status, info = highs.getModelStatus(), highs.getInfo()
    if status in (*INFEASIBLE, Status.kObjectiveBound):
        return Answer(None, floor, finished=True)
    if status not in (Status.kOptimal, Status.kTimeLimit, Status.kSolutionLimit, Status.kInterrupt):
        raise SolverFailed(f"HiGHS ended with {highs.modelStatusToString(status)}")
    found = info.primal_solution_status == SOLUTION_IS_FEASIBLE
    values = np.array(highs.getSolution().col_value) if found else None
    bound = program.constant - info.mip_dual_bound
    return Answer(values, max(bound, floor), finished=status == Status.kOptimal or bound <= floor)


class Presolved:
    """A mixed-integer program with the same optimum and fewer rows and columns, if HiGHS leaves one."""

    def __init__(self, program: Program) -> None:
        self.highs = load(program, integer=True)
        self.highs.presolve()
        self.program: Program | None = None
        if self.highs.getModelPresolveStatus() not in (_Presolve.kReduced, _Presolve.kNotReduced):
            return
        lp = self.highs.getPresolvedLp()
        integer = np.array([kind == highspy.HighsVarType.kInteger for kind in lp.integrality_], bool)
        if not integer.any():
            return
        columns = np.repeat(np.arange(lp.num_col_), np.diff(lp.a_matrix_.start_))
        entries = np.array(lp.a_matrix_.index_, np.int64), columns, np.array(lp.a_matrix_.value_)
        bounds = map(np.array, (lp.row_lower_, lp.row_upper_, lp.col_lower_, lp.col_upper_))
        row_lower, row_upper, lower, upper = bounds
        matrix = Matrix(*entries, lp.num_row_, lp.num_col_)
        objective, constant = -np.array(lp.col_cost_), program.constant - lp.offset_
        self.program = Program(matrix, row_lower, row_upper, lower, upper, integer, objective, constant)

    def restored(self, values: Floats) -> Floats:
        solution = highspy.HighsSolution()
        solution.col_value = values.tolist()
        solution.value_valid = True
        if self.highs.postsolve(solution) == highspy.HighsStatus.kError:
            raise SolverFailed("its solution did not fit the model")
        return np.array(self.highs.getSolution().col_value)


def solver_seconds(clock: Clock) -> float:
    """A little less than is left, so that an answer cut short still arrives in time to be used."""
    left = clock.left()
    return max(left - min(0.03 * clock.limit, 3.0), left / 2)
