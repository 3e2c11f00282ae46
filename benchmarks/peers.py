"""What one would do without scxl: hand the reference model straight to a general solver.

SCIP gets P1 as it is. CBC and HiGHS get the plain MILP, which exists only where P1 is linear. A peer's time
limit starts once its model is built, and it writes no workbook. CBC and HiGHS may use every core; SCIP's
search runs on one.
"""

import argparse
import json
import os
import re
import subprocess
import tempfile
import time
from importlib import import_module
from pathlib import Path

from pyscipopt import SCIP_EVENTTYPE

from scxl.files.read_workbook import read_grids
from scxl.inputs.build import build_inputs
from scxl.reading.tables import read_tables
from tests.support.reference.p1 import P1
from tests.support.reference.solve import configure

NO_VALUE = 1e19  # each solver has a number at least this large for "none"


def scip(model, gap, time_limit):
    """Like the other two, returns the best cost, its bound, and the seconds to the first plan."""
    found = []
    configure(model, gap, time_limit)
    model.attachEventHandlerCallback(
        lambda *_: found.append(model.getSolvingTime()), [SCIP_EVENTTYPE.BESTSOLFOUND]
    )
    model.optimize()
    return model.getPrimalbound(), model.getDualbound(), min(found, default=None)


def highs(mps, gap, time_limit):
    import highspy

    solver, found = highspy.Highs(), []
    options = {"output_flag": False, "mip_rel_gap": gap, "time_limit": time_limit, "threads": os.cpu_count()}
    for name, value in options.items():
        solver.setOptionValue(name, value)
    solver.readModel(str(mps))
    solver.cbMipImprovingSolution.subscribe(lambda _: found.append(solver.getRunTime()))
    solver.run()
    info = solver.getInfo()
    cost = info.objective_function_value if info.primal_solution_status == 2 else NO_VALUE
    if info.mip_node_count < 0:  # a plain LP
        return cost, cost if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal else -NO_VALUE, None
    return cost, info.mip_dual_bound, min(found, default=None)


def cbc(mps, gap, time_limit):
    import pulp

    options = ["-ratioGap", gap, "-timeMode", "elapsed", "-seconds", time_limit, "-threads", os.cpu_count()]
    command = [pulp.PULP_CBC_CMD.pulp_cbc_path, mps, *map(str, options), "-solve"]
    log = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=True).stdout

    def number(pattern, default):
        match = re.search(pattern, log, re.MULTILINE)
        return float(match[1]) if match else default

    cost = number(r"^(?:Objective value:|Optimal objective)\s+(\S+)", NO_VALUE)
    # CBC prints no bound once it has closed the gap.
    proven = re.search(r"^(Result - Optimal solution found|Optimal objective)", log, re.MULTILINE)
    bound = number(r"^Lower bound:\s+(\S+)", cost if proven else -NO_VALUE)
    return cost, bound, number(r"Integer solution of .*\(([\d.]+) seconds\)", None)


def run_peer(peer, workbook, gap, time_limit):
    p1 = P1(build_inputs(read_tables(read_grids(workbook))).network)
    if peer != "scip" and not p1.is_linear:
        return {"status": "not linear"}
    with tempfile.TemporaryDirectory() as folder:
        problem = p1.model
        if peer != "scip":
            problem = Path(folder) / "p1.mps"
            p1.model.writeProblem(str(problem), genericnames=True, verbose=False)
            p1.model.freeProb()
            import_module("pulp" if peer == "cbc" else "highspy")  # not part of the search
        del p1
        built = time.perf_counter()
        cost, bound, first_plan = {"scip": scip, "cbc": cbc, "highs": highs}[peer](problem, gap, time_limit)
    seconds = time.perf_counter() - built
    has_plan = abs(cost) < NO_VALUE
    return {
        "status": "plan" if has_plan else "no plan",
        "profit": -cost if has_plan else None,
        "upper_bound": -bound if abs(bound) < NO_VALUE else None,
        "search_seconds": seconds,
        "first_plan": (seconds if first_plan is None else first_plan) if has_plan else None,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peer", choices=["scip", "cbc", "highs"])
    parser.add_argument("workbook", type=Path)
    parser.add_argument("--gap", type=float, default=0.001)
    parser.add_argument("--time-limit", type=float, default=60)
    print(json.dumps(run_peer(**vars(parser.parse_args()))))


if __name__ == "__main__":
    main()
