"""A save leaves the old file or the new one, and never touches a file that someone else is using."""

import errno
import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from scxl.domain.problems import InputError, ScxlError
from scxl.files.save import check_target, read_original, save_results
from tests.files.samples import load, parts, results
from tests.support.books import PUMPS
from tests.support.paths import REPO

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions and links")


@pytest.fixture
def book(tmp_path):
    return PUMPS.save(tmp_path / "book.xlsx")


def has_results(path):
    return "Plan summary" in load(path).sheetnames


def failing(number):
    def fail(*_):
        raise OSError(number, os.strerror(number))

    return fail


def test_a_copy_leaves_the_source_alone(book):
    before = book.read_bytes()
    saved = save_results(book, results(), book.with_name("plan.xlsx"))
    assert (saved.path.name, saved.note, has_results(saved.path)) == ("plan.xlsx", "", True)
    assert book.read_bytes() == before
    assert sorted(os.listdir(book.parent)) == ["book.xlsx", "plan.xlsx"]  # noqa: PTH208


def test_a_copy_takes_the_type_of_its_extension(book):
    copy = save_results(book, results(), book.with_name("plan.XLSM")).path
    assert b"sheet.macroEnabled.main" in parts(copy)["[Content_Types].xml"]
    back = save_results(copy, results(), book.with_name("back.xlsx")).path
    assert b"macroEnabled" not in parts(back)["[Content_Types].xml"]


@pytest.mark.parametrize(
    ("name", "message"),
    [("plan.csv", "must end in"), ("nowhere/plan.xlsx", "no folder"), (".", "is a folder")],
)
def test_a_hopeless_target_is_refused_before_the_solve(book, name, message):
    with pytest.raises(InputError, match=message):
        check_target(read_original(book), book.parent / name)


def test_a_file_that_changed_is_left_alone_and_the_plan_keeps_its_own_inputs(book):
    original = read_original(book)
    edited = PUMPS.replace(mine="Edited; meanwhile").save(book).read_bytes()
    saved = save_results(original, results(), book)
    assert book.read_bytes() == edited
    assert saved.path == book.with_name("book (plan).xlsx")
    assert "has changed" in saved.note and str(saved.path) in saved.note
    assert has_results(saved.path) and "Mine" not in load(saved.path).sheetnames


def test_a_file_that_was_deleted_is_not_brought_back(book):
    original = read_original(book)
    book.unlink()
    assert has_results(save_results(original, results(), book).path)
    assert not book.exists()


@pytest.mark.parametrize("lock", ["~$book.xlsx", ".~lock.book.xlsx#"])
def test_a_locked_file_is_left_alone_and_no_earlier_plan_is_overwritten(book, lock):
    before = book.read_bytes()
    book.with_name(lock).touch()
    first, second = (save_results(book, results(profit), book) for profit in (1, 2))
    assert book.read_bytes() == before
    assert lock in first.note
    assert second.path.name == "book (plan 2).xlsx"
    assert [load(saved.path)["Plan summary"]["B4"].value for saved in (first, second)] == [1, 2]


def test_a_file_that_windows_will_not_release_on_a_disk_without_links(book, monkeypatch):
    monkeypatch.setattr(Path, "replace", failing(errno.EACCES))
    monkeypatch.setattr(os, "link", failing(errno.EPERM))
    saved = save_results(book, results(), book)
    assert "open in another program" in saved.note
    assert has_results(saved.path) and not has_results(book)


def test_a_read_only_file_is_left_alone(book, monkeypatch):
    # An administrator may write anything, so the answer is staged.
    monkeypatch.setattr(os, "access", lambda path, _: Path(path) != book)
    assert "is read-only" in save_results(book, results(), book).note
    assert not has_results(book)


def test_a_full_disk_changes_nothing(book, monkeypatch):
    before = book.read_bytes()
    monkeypatch.setattr(os, "fsync", failing(errno.ENOSPC))
    with pytest.raises(ScxlError, match="the disk is full"):
        save_results(book, results(), book)
    assert book.read_bytes() == before
    assert list(book.parent.iterdir()) == [book]


@pytest.mark.parametrize(
    ("step", "solved"), [("os.fsync", False), ("os.replace", False), ("os.unlink", True)]
)
def test_dying_at_any_step_leaves_a_whole_file(book, step, solved):
    before = book.read_bytes()
    script = f"""
import os, sys, pathlib
from scxl.files.save import save_results
from scxl.report.layout import ResultSheet
{step} = lambda *_: os._exit(9)
book = pathlib.Path(sys.argv[1])
save_results(book, [ResultSheet("Plan summary", [], [])], book)
"""
    assert subprocess.run([sys.executable, "-c", script, book], cwd=REPO).returncode == 9
    assert has_results(book) if solved else book.read_bytes() == before


@posix_only
def test_permissions_stay_and_a_copy_is_as_private(book):
    book.chmod(0o640)
    save_results(book, results(), book)
    copy = save_results(book, results(), book.with_name("copy.xlsx")).path
    assert stat.S_IMODE(book.stat().st_mode) == 0o640
    assert not copy.stat().st_mode & 0o037


@posix_only
def test_a_symbolic_link_stays_a_link(book):
    link = book.with_name("link.xlsx")
    link.symlink_to(book)
    assert save_results(link, results(), link).note == ""
    assert link.is_symlink() and has_results(book)
    book.with_name("~$book.xlsx").touch()
    assert "open in Excel" in save_results(link, results(), link).note
