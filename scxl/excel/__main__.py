"""What the add-in starts: `job TICKET [EXCEL'S PROCESS ID]`, `serve CLSID`, `load` if a job is late,
or `test` from `scxl install`."""

from __future__ import annotations

import importlib
import os
import sys

from scxl.app.process import exit_now, start_lean
from scxl.desktop import notice

# addin/Job.bas knows this exit status, and then adds no message of its own.
BROKEN_AND_REPORTED = 3


def main(arguments: list[str]) -> int:
    start_lean()
    # Excel hands down its own current folder, often the workbook's, where Windows would look for programs.
    os.chdir(sys.prefix)
    match arguments:
        case ["job", ticket, *process]:
            if reason := _why_not_loaded():
                notice.show(reason)
                return BROKEN_AND_REPORTED
            from scxl.excel import jobs

            jobs.run(ticket, int(process[0]) if process else None)
        case ["load"]:
            reason = _why_not_loaded()
            print(reason or "scxl loads.")
            return BROKEN_AND_REPORTED if reason else 0
        case ["serve", class_id]:
            from scxl.desktop.code_page import restore_environment

            restore_environment()
            from xlwings.com_server import serve

            from scxl.desktop.link import disarm_xlwings

            disarm_xlwings()
            serve(class_id)
        case ["test"]:
            # Through the jobs, since everything that a click imports must load too.
            from scxl.excel import jobs

            print(jobs.solve_trial())
        case _:
            print("The Excel add-in runs this. See `scxl --help` for the commands.", file=sys.stderr)
            return 2
    return 0


def _why_not_loaded() -> str:
    """Nobody sees this process's console, so a broken library needs a message and a log."""
    try:
        importlib.import_module("scxl.excel.jobs")
        importlib.import_module("scxl.desktop.link").disarm_xlwings()
    except Exception as failure:
        return f"scxl's installation is broken {notice.logged(failure)} Install scxl again."
    return ""


if __name__ == "__main__":
    exit_now(main(sys.argv[1:]))
