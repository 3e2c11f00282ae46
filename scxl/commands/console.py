"""Printing that no console can make fail, and progress that suits both a terminal and a log."""

from __future__ import annotations

import shutil
import sys
import unicodedata
from contextlib import suppress
from time import monotonic
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from scxl.app.comparing import ScenarioProgress
    from scxl.domain.outcome import Progress

_IN_ASCII = {"×": "x", "≤": "<=", "≥": ">=", "−": "-", "–": "-", "→": "->", "“": '"', "”": '"', "’": "'"}
_SECONDS_BETWEEN_NEWS = 1.0
_SECONDS_BETWEEN_SIGNS_OF_LIFE = 10.0


def say(text: str, stream: TextIO | None, end: str = "\n") -> None:
    """A closed pipe or terminal is no reason to lose a plan, so it is ignored."""
    if stream is not None:
        with suppress(OSError, ValueError):
            stream.write(_printable(text, stream.encoding or "utf-8") + end)
            stream.flush()


def _printable(text: str, encoding: str) -> str:
    if text.isascii() and text.isprintable():
        return text
    return "".join(_printable_letter(letter, encoding) for letter in text)


def _printable_letter(letter: str, encoding: str) -> str:
    # A name from a workbook must not be able to steer the terminal.
    if letter != "\n" and unicodedata.category(letter) in ("Cc", "Cs"):
        return " "
    if letter.encode(encoding, "ignore"):
        return letter
    unaccented = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return _IN_ASCII.get(letter) or unaccented or letter.encode("ascii", "backslashreplace").decode()


class ProgressDisplay:
    """On a terminal, one line that is rewritten. In a log, a line when there is news, and few otherwise."""

    def __init__(self) -> None:
        self._stream = sys.stderr
        self._is_terminal = self._stream is not None and self._stream.isatty()
        self._width_in_use = 0
        self._logged: tuple[object, ...] = ()
        self._logged_at = monotonic()

    def search(self, progress: Progress) -> None:
        aim, best, bound = progress.as_shown
        figures = ["no plan yet" if best is None else f"best {aim} {best:,.2f}"]
        if bound is not None:
            figures.append(f"bound {bound:,.2f}")
        if progress.gap is not None:
            figures.append(f"gap {progress.gap:.3%}")
        is_first_plan = progress.profit is not None and self._logged[:1] != (True,)
        news = (progress.profit is not None, *figures)
        self._show(f"{progress.seconds:5.1f} s  {'  '.join(figures)}  {progress.stage}", news, is_first_plan)

    def scenarios(self, progress: Progress | ScenarioProgress) -> None:
        from scxl.app.comparing import ScenarioProgress

        if not isinstance(progress, ScenarioProgress):
            self.search(progress)
        elif result := progress.latest:
            outcome = result.in_words and f", {result.in_words}"
            self.note(f"[{progress.done}/{progress.total}] {result.name}: {result.status}{outcome}")
        else:
            news = (progress.resumed, bool(progress.workers))
            self._show(str(progress), news, is_urgent=news != self._logged)

    def note(self, text: str) -> None:
        """A line that stays."""
        self.clear()
        say(text, self._stream)
        self._logged_at = monotonic()

    def clear(self) -> None:
        if self._width_in_use:
            self._rewrite("")

    def _show(self, line: str, news: tuple[object, ...], is_urgent: bool) -> None:
        wait = _SECONDS_BETWEEN_SIGNS_OF_LIFE if news == self._logged else _SECONDS_BETWEEN_NEWS
        if self._is_terminal:
            self._rewrite(line[: shutil.get_terminal_size().columns - 1])
        elif is_urgent or monotonic() - self._logged_at >= wait:
            self.note(line)
            self._logged = news

    def _rewrite(self, line: str) -> None:
        # With spaces, because an older Windows console prints escape codes as they are.
        say(line.ljust(self._width_in_use), self._stream, end="\r")
        self._width_in_use = len(line)
