"""What the add-in starts: `job TICKET [EXCEL'S PROCESS ID]`, `serve CLSID`, or `test` from `scxl install`."""

from __future__ import annotations

import os
import sys

from scxl.process import exit_now, start_lean


def main(arguments: list[str]) -> int:
    start_lean()
    # Excel hands down its own current folder, often the workbook's, where Windows would look for programs.
    os.chdir(sys.prefix)
    match arguments:
        case ["job", ticket, *process]:
            from scxl.excel import jobs

            jobs.run(ticket, int(process[0]) if process else None)
        case ["serve", class_id]:
            from scxl.excel.code_page import restore_environment

            restore_environment()
            from xlwings.com_server import serve

            from scxl.excel.link import disarm_xlwings

            disarm_xlwings()
            serve(class_id)
        case ["test"]:
            from scxl.excel.trial import solve_tiny_model

            print(solve_tiny_model())
        case _:
            print("The Excel add-in runs this. See `scxl --help` for the commands.", file=sys.stderr)
            return 2
    return 0


if __name__ == "__main__":
    exit_now(main(sys.argv[1:]))
