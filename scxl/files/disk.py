"""Writing a file so that a crash or a full disk leaves the old one or the new one, whole."""

from __future__ import annotations

import errno
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from scxl.domain.problems import ScxlError


def real_path(path: Path) -> Path:
    """Where a symbolic link leads: the file to replace is that one, not the link."""
    return Path(os.path.realpath(path))


def same_file(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:
        return real_path(one) == real_path(other)


def why_locked(path: Path) -> str | None:
    """Why the file must not be replaced now, as the rest of a sentence that begins with its name."""
    for file in (path, real_path(path)):
        for program, lock in (("Excel", f"~${file.name}"), ("LibreOffice", f".~lock.{file.name}#")):
            if os.path.lexists(file.parent / lock):
                return f"is open in {program} (there is a lock file, {lock})"
    if os.path.lexists(path) and not os.access(path, os.W_OK) and real_path(path).exists():
        return "is read-only"
    return None


@contextmanager
def staged(data: bytes, destination: Path, *, private_as: Path | None = None) -> Iterator[Path]:
    """`data`, safely on disk beside `destination` under a temporary name, for `replace` or `create`.

    The file is no more open to other users than `private_as` is.
    """
    temporary = real_path(destination).with_name(f".scxl-{os.urandom(6).hex()}.tmp")
    mode = 0o666
    with suppress(OSError):
        mode &= private_as.stat().st_mode | 0o600 if private_as else mode
    try:
        with open(temporary, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        yield temporary
    except OSError as failure:
        raise ScxlError(
            f"{destination} could not be saved: {_cause(failure)} No file was changed."
        ) from failure
    finally:
        with suppress(OSError):
            temporary.unlink()


def _cause(failure: OSError) -> str:
    if failure.errno in (errno.ENOSPC, errno.EDQUOT):
        return "the disk is full. Free some space, or save to another disk."
    if isinstance(failure, PermissionError):
        return "it is open in another program, or you may not write there. Close it, or choose another place."
    if isinstance(failure, FileNotFoundError):
        return "its folder does not exist."
    return f"{failure.strerror or failure}."


def replace(temporary: Path, destination: Path) -> None:
    """Put a staged file in the place of another, with that one's permissions and owner."""
    destination = real_path(destination)
    # Not every disk has permissions, and only an administrator may give a file away.
    with suppress(OSError):
        old = destination.stat()
        temporary.chmod(stat.S_IMODE(old.st_mode))
        if hasattr(os, "chown"):
            os.chown(temporary, -1, old.st_gid)
            os.chown(temporary, old.st_uid, -1)
    temporary.replace(destination)


def create(temporary: Path, destination: Path) -> bool:
    """Give a staged file its name, unless a file has that name already."""
    try:
        # Unlike a rename, a link fails if the name is taken, so no other program can slip in between.
        os.link(temporary, destination)
    except OSError:
        if os.path.lexists(destination):
            return False
        temporary.rename(destination)  # a disk without links, such as a memory stick
    return True
