"""Times the Solve button in LibreOffice: `python -m benchmarks.button BOOK...` prints a table in Markdown.

The add-in's own VBA reads and writes, in LibreOffice's interpreter, which is not Excel's. The job runs in
this process, so starting Python is not in the figures. Each workbook is solved twice: the first click adds
the result sheets, and the second reads the plan back and rewrites them.
"""

import argparse
import shutil
import tempfile
import time
from pathlib import Path

from scxl.app.process import exit_now, start_lean
from tests.excel.office.desktop import profit, start_office

HEADINGS = (
    *("Network", "Click", "Reading (s)", "Search and layout (s)", "Writing (s)", "In all (s)"),
    *("Calls", "Of those, progress", "Profit after tax"),
)


def click(office, document):
    """The row's figures. The search lies between the first heartbeat after reading and the step "edited"."""
    reached, after_reading = {}, []

    def note(name):
        reached.setdefault(name, time.perf_counter())
        if name == "Job.Heartbeat" and "read" in reached:
            after_reading.append(time.perf_counter())

    office.app.before_macro = note
    office.app.calls.clear()
    started = time.perf_counter()
    message = office.run("Solve")
    ended = time.perf_counter()
    if message:
        raise SystemExit(message)
    read, solved = after_reading[0], reached["edited"]
    seconds = (read - started, solved - read, ended - solved, ended - started)
    calls = office.app.calls
    return (
        *(f"{each:.1f}" for each in seconds),
        len(calls),
        calls.count(["Job.Heartbeat"]),
        f"{profit(document):,.0f}",
    )


def print_row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("books", metavar="BOOK", type=Path, nargs="+")
    books = parser.parse_args().books
    print_row(*HEADINGS)
    print("|---|---|" + "--:|" * (len(HEADINGS) - 2))
    with tempfile.TemporaryDirectory() as folder, start_office(Path(folder)) as office:
        office.load_addin()
        for book in books:
            document = office.open(Path(shutil.copy(book, folder)))
            for name in ("first", "second"):
                print_row(book.name, name, *click(office, document))
            office.reset()


if __name__ == "__main__":
    start_lean()
    main()
    exit_now(0)
