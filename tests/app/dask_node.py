"""Runs `dask scheduler` or `dask worker` for a test: `python dask_node.py GATE ARGUMENTS...`.

A worker's first solve creates GATE/<pid>, and then waits until the test creates GATE/open.
"""

import os
import socket
import sys
import time
from pathlib import Path

LOOPBACK = "127.0.0.1"


def only_loopback(event, arguments):
    is_network = event in ("socket.bind", "socket.connect") and arguments[0].family != getattr(
        socket, "AF_UNIX", None
    )
    if is_network and arguments[1][0] != LOOPBACK:
        raise RuntimeError(f"{event} {arguments[1]} would leave the loopback interface")


def hold_solves(gate):
    from scxl.app import workflow

    solve = workflow.solve

    def held(*arguments, **options):
        (gate / str(os.getpid())).touch()
        while not (gate / "open").exists():
            time.sleep(0.02)
        return solve(*arguments, **options)

    workflow.solve = held


def main():
    sys.addaudithook(only_loopback)
    gate = Path(sys.argv.pop(1))
    from dask.cli import run_cli
    from distributed.comm import inproc

    # Dask would look for the route to a public address, to name its in-process listener after.
    inproc.get_ip = lambda: LOOPBACK
    if sys.argv[1] == "worker":
        hold_solves(gate)
    run_cli()


if __name__ == "__main__":
    main()
