"""Finished scenarios, kept in the user's cache folder until their run is saved whole.

An entry is plain JSON, named after everything that its result depends on. So it serves a run that was
stopped, killed or made from an unsaved workbook, and never one whose inputs have changed.
"""

from __future__ import annotations

import hashlib
import json
import os
import shutil
import time
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from platformdirs import user_cache_path

from scxl.app.scenario_task import Finished, Job
from scxl.domain.problems import Problem, warning
from scxl.report.scenarios import ScenarioResult
from scxl.scenarios.outline import Outline
from scxl.scenarios.scenario_sheet import Scenario

_SECONDS_KEPT = 30 * 24 * 60 * 60


class Journal:
    def __init__(self, job: Job) -> None:
        self.warnings: list[Problem] = []
        digest = hashlib.sha256(ascii((job.version, sorted(job.overrides.items()))).encode())
        for grid in job.inputs:
            digest.update(ascii((grid.name, grid.first_row, grid.first_column)).encode())
            for row in grid.rows:
                digest.update(ascii(row).encode())
        cache = os.environ.get("SCXL_CACHE") or user_cache_path("scxl", appauthor=False)
        self._root = Path(cache) / "scenarios"
        self._folder = self._root / f"scxl-{digest.hexdigest()[:24]}"
        self._drop_abandoned()

    def recall(self, scenario: Scenario) -> Finished | None:
        """None for an entry that is missing, or was cut short."""
        with suppress(OSError, ValueError, TypeError, KeyError):
            entry = json.loads(self._path(scenario).read_bytes())
            problems = tuple(Problem(**problem) for problem in entry["result"].pop("problems"))
            result = ScenarioResult(**entry["result"], problems=problems)
            return Finished(result, entry["outline"] and Outline(**entry["outline"]))
        return None

    def keep(self, scenario: Scenario, finished: Finished) -> None:
        try:
            self._root.mkdir(parents=True, exist_ok=True)
            # Profits are for this user's eyes alone.
            self._folder.mkdir(mode=0o700, exist_ok=True)
            self._path(scenario).write_text(json.dumps(asdict(finished)), encoding="ascii")
        except OSError as failure:
            message = (
                f"{self._root} cannot be written ({failure.strerror}), so an interrupted run starts over."
            )
            self.warnings = [warning("", message)]

    def discard(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)

    def _path(self, scenario: Scenario) -> Path:
        return self._folder / f"{hashlib.sha256(ascii(scenario).encode()).hexdigest()[:24]}.json"

    def _drop_abandoned(self) -> None:
        with suppress(OSError):
            for folder in self._root.glob("scxl-*"):
                if folder.stat().st_mtime < time.time() - _SECONDS_KEPT:
                    shutil.rmtree(folder, ignore_errors=True)
