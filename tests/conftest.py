"""Fixtures for every test."""

from dataclasses import dataclass

import pytest


@pytest.fixture(autouse=True)
def _away_from_the_users_settings(monkeypatch, tmp_path_factory):
    """No test may use the scheduler that this user has set, or another test's journal of scenarios."""
    monkeypatch.delenv("SCXL_SCHEDULER", raising=False)
    monkeypatch.setenv("SCXL_CACHE", str(tmp_path_factory.mktemp("cache")))


@pytest.fixture(scope="session")
def one_period(tmp_path_factory):
    """The template with its one-period example. Copy it before changing it."""
    from scxl.template import new_workbook

    new_workbook(path := tmp_path_factory.mktemp("example") / "one-period.xlsm", example="one-period")
    return path


@dataclass
class Ended:
    status: int
    out: str
    err: str


@pytest.fixture
def command(capsys):
    """Runs a command in this process, as in `command("solve", book, "--json")`."""
    from scxl.commands.cli import main

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        ended = Ended(status, *capsys.readouterr())
        assert "Traceback" not in ended.err, ended.err
        return ended

    return run
