"""Brings the worksheet functions up to date after a run, and solves the SCXL_WHATIF cells meanwhile.

Left to the function server, they would be solved one after another with Excel frozen. Here the status bar
counts them, the user can work, and Stop leaves the rest as #N/A. addin/Answers.bas is the other end.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from functools import partial

from scxl.app import figures
from scxl.desktop.background import in_background
from scxl.desktop.link import Job, Step
from scxl.desktop.read import field_value, read_grids
from scxl.domain.cells import Cell, Grid

# One what-if's value may be another's answer. A random value would ask anew for ever.
_ROUNDS = 5


def refresh_functions(job: Job) -> int:
    """Returns how many what-ifs were left unsolved."""
    answers: list[Step] = []
    grids: list[Grid] = []
    for rounds_left in reversed(range(_ROUNDS + 1)):
        job.status = "Recalculating..."
        asked = job.perform(*answers, ("refresh functions",))[-1]
        questions = list(dict.fromkeys(filter(None, asked)))
        if not questions or job.stop_asked or not rounds_left:
            break
        # Read anew, so that each solve starts from the plan that was just written.
        grids = grids or read_grids(job.perform)
        answers = in_background(job, "What-ifs...", partial(_solve_all, grids, questions))
    return len(questions)


def _solve_all(
    grids: list[Grid], questions: Sequence[str], report: Callable[[object], None], stop: threading.Event
) -> list[Step]:
    answers: list[Step] = []
    for number, question in enumerate(questions, 1):
        report(f"The plan is written. Solving what-if {number} of {len(questions)}...")
        # No sheet's name has a slash.
        sheet, row, column, value = question.split("/", 3)
        answer: float | str
        try:
            answer = figures.what_if(grids, Cell(sheet, int(row), int(column)), field_value(value), stop)
        except figures.NoFigure as failure:
            if stop.is_set():
                break
            answer = str(failure)
        answers.append(("answer what-if", question, answer))
    return answers
