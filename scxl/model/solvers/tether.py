"""A solver's process, and whatever it starts, tied to this one: however this one ends, they end too."""

from __future__ import annotations

import ctypes
import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any


class Tethered:
    """A running command. Ctrl-C does not reach it, and it has no console window."""

    def __init__(self, command: Sequence[str], folder: Path) -> None:
        self._group = _Group()
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        try:
            self.process = self._group.start(command, cwd=folder, **pipes)
        except BaseException:
            self._group.end()
            raise

    def kill(self) -> None:
        """Also needed once the command has ended by itself. Not for two threads at once."""
        self._group.end()
        self.process.kill()


if sys.platform == "win32":
    from ctypes import wintypes

    _kernel = ctypes.WinDLL("kernel32")
    _kernel.CreateJobObjectW.restype = wintypes.HANDLE
    _EXTENDED_LIMITS, _KILL_ON_JOB_CLOSE = 9, 0x2000

    class _Limits(ctypes.Structure):
        """JOBOBJECT_EXTENDED_LIMIT_INFORMATION, of which only the flags are set."""

        _fields_ = (
            ("times", ctypes.c_int64 * 2),
            ("flags", wintypes.DWORD),
            ("rest", ctypes.c_size_t * (15 if sys.maxsize > 2**32 else 23)),
        )

    class _Group:
        """A job object, whose processes Windows kills when its last handle closes."""

        def __init__(self) -> None:
            self._job = wintypes.HANDLE(_kernel.CreateJobObjectW(None, None))
            limits = _Limits(flags=_KILL_ON_JOB_CLOSE)
            _kernel.SetInformationJobObject(
                self._job, _EXTENDED_LIMITS, ctypes.byref(limits), ctypes.sizeof(limits)
            )

        def start(self, command: Sequence[str], **options: Any) -> subprocess.Popen[bytes]:
            flags = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
            process = subprocess.Popen(command, creationflags=flags, **options)
            # Where a sandbox forbids the job, an untied solver is better than none.
            _kernel.AssignProcessToJobObject(self._job, wintypes.HANDLE(vars(process)["_handle"]))
            return process

        def end(self) -> None:
            if self._job:
                _kernel.CloseHandle(self._job)
                self._job = wintypes.HANDLE()

else:

    class _Group:
        """A process group led by a shell, which kills the group when its pipe from this process closes.

        Linux's parent-death signal would miss a solver's own children, and macOS has none.
        """

        def __init__(self) -> None:
            self._guard = subprocess.Popen(
                ["/bin/sh", "-c", "read line; kill -s KILL 0"],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                process_group=0,
            )

        def start(self, command: Sequence[str], **options: Any) -> subprocess.Popen[bytes]:
            return subprocess.Popen(command, process_group=self._guard.pid, **options)

        def end(self) -> None:
            # Once the guard has been waited for, its number may be another group's.
            if self._guard.returncode is None:
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(self._guard.pid, signal.SIGKILL)
                self._guard.communicate()
