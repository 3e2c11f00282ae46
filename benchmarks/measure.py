"""The wall time and peak memory of a command and all the processes that it starts."""

import subprocess
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass

import psutil

from tests.support.paths import REPO

SAMPLE_SECONDS = 0.1


@dataclass
class Measurement:
    seconds: float
    peak_bytes: int
    exit_status: int | None  # None if it had to be killed
    stdout: str
    stderr: str


def _tree(root):
    with suppress(psutil.Error):
        return [root, *root.children(recursive=True)]
    return []


def _memory(process, seen_before):
    """Resident memory, which counts a shared library once for each process, and so errs on the high side."""
    with suppress(psutil.Error):
        # Between fork and exec a child shows its parent's memory. One that stays a copy counts next time.
        if seen_before or process.cmdline() != psutil.Process(process.ppid()).cmdline():
            return process.memory_info().rss
    return 0


def measure(command, kill_after):
    with tempfile.TemporaryFile() as stdout, tempfile.TemporaryFile() as stderr:
        started = time.perf_counter()
        child = subprocess.Popen(
            [str(part) for part in command], cwd=REPO, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr
        )
        root, ended, samples = psutil.Process(child.pid), threading.Event(), [0]

        def watch():
            seen = {root}
            while not ended.wait(SAMPLE_SECONDS) and time.perf_counter() < started + kill_after:
                tree = _tree(root)
                samples.append(sum(_memory(process, process in seen) for process in tree))
                seen = set(tree)
            for process in _tree(root):
                with suppress(psutil.Error):
                    process.kill()

        watcher = threading.Thread(target=watch)
        watcher.start()
        try:
            exit_status = child.wait()
            seconds = time.perf_counter() - started
        finally:
            ended.set()
            watcher.join()
        stdout.seek(0)
        stderr.seek(0)
        texts = [stream.read().decode("utf-8", "replace") for stream in (stdout, stderr)]
    return Measurement(seconds, max(samples), exit_status if seconds < kill_after else None, *texts)
