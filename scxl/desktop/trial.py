"""A test solve, started the way that Excel will start Python."""

from __future__ import annotations

import subprocess

from scxl.desktop.addin import PYTHON_ARGUMENTS
from scxl.domain.cells import Grid

_SECONDS_ALLOWED = 300
# Either plant alone can serve the client, but only Large is worth its fixed cost:
# 100 × (10 − 4) − 200 = 400 before tax, against 100 × (10 − 7) − 50 = 250.
_PROFIT_AFTER_TAX = 300
_SHEETS: dict[str, list[list[object]]] = {
    "Entities": [["Entity", "Tax rate"], ["Group", 0.25]],
    "Sites": [
        ["Site", "Type", "Entity", "Fixed cost", "Status"],
        ["Large", "plant", "Group", 200, "optional"],
        ["Small", "plant", "Group", 50, "optional"],
        ["Client", "customer"],
    ],
    "Items": [["Item"], ["Pump"]],
    "Lanes": [["From", "To"], ["Large", "Client"], ["Small", "Client"]],
    "Production costs": [["Site", "Item", "Unit cost"], ["Large", "Pump", 4], ["Small", "Pump", 7]],
    "Demand": [["Site", "Item", "Quantity", "Price"], ["Client", "Pump", 100, 10]],
}


def tiny_model() -> list[Grid]:
    return [Grid(name, rows) for name, rows in _SHEETS.items()]


def why_no_solve(interpreter: str) -> str | None:
    """What goes wrong when `interpreter` solves the tiny model, if anything does."""
    try:
        run = subprocess.run(
            [interpreter, *PYTHON_ARGUMENTS, "test"],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_SECONDS_ALLOWED,
        )
    except OSError as failure:
        # On Windows the error does not name the program.
        return f"{interpreter} does not start ({failure.strerror})"
    except subprocess.TimeoutExpired as failure:
        return str(failure)
    if run.returncode:
        return (run.stderr.strip().splitlines() or [f"Python ended with status {run.returncode}"])[-1]
    answer = (run.stdout.split() or ["None"])[-1]
    if answer == "None" or abs(float(answer) - _PROFIT_AFTER_TAX) > 0.01:
        return f"it found a profit of {answer}, not {_PROFIT_AFTER_TAX}"
    return None
