"""When two names are the same, and which name someone probably meant."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

# Soft hyphen, zero-width space, direction marks, word joiner and byte-order mark: pasted in, never seen.
_INVISIBLE = dict.fromkeys([0xAD, 0x200B, 0x200E, 0x200F, *range(0x202A, 0x202F), 0x2060, 0xFEFF])
# East Asian keyboards type Latin letters and digits at full width, and katakana at half width.
_OTHER_WIDTH = "[\uff01-\uffee]+"
_WORD = re.compile(r"[^\W_]+")


def tidy(text: str) -> str:
    """The text without stray, doubled, non-breaking or invisible spaces."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def name_key(name: str) -> str:
    """Equal for two spellings of one name. Case and spacing are ignored; accents and punctuation count."""
    name = tidy(name)
    if name.isascii():
        return name.lower()
    name = re.sub(_OTHER_WIDTH, lambda run: unicodedata.normalize("NFKC", run[0]), name)
    # Upper case first, and no dot above i, so that Turkish names match however they were capitalised.
    return unicodedata.normalize("NFC", name.upper().casefold().replace("i\u0307", "i"))


def words(text: str) -> list[str]:
    """The words in lower case, without accents or punctuation."""
    letters = unicodedata.normalize("NFKD", name_key(text))
    return _WORD.findall("".join(letter for letter in letters if not unicodedata.combining(letter)))


def label_key(label: str) -> str:
    """Equal for two spellings of one of scxl's own labels, such as Unit cost, unit_cost and UnitCost."""
    return "".join(words(label))


def typing_slips(first: str, second: str, most: int) -> int:
    """The letters added, dropped, changed or swapped between two texts; `most` + 1 if there are more."""
    if abs(len(first) - len(second)) > most:
        return most + 1
    shared = next((at for at, (a, b) in enumerate(zip(first, second, strict=False)) if a != b), None)
    if shared is None:
        return abs(len(first) - len(second))
    if most == 0:
        return 1
    first, second = first[shared:], second[shared:]
    repairs = [(first[1:], second[1:]), (first[1:], second), (first, second[1:])]
    if first[:2] == second[1::-1]:
        repairs.append((first[2:], second[2:]))
    return 1 + min(typing_slips(a, b, most - 1) for a, b in repairs)


class Speller:
    """Suggests one of a list of names. The effort is capped: a whole column of codes may be wrong."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = {label_key(name).lstrip("0"): name for name in sorted(names, reverse=True)}
        self._comparisons_left = 50_000

    def nearest(self, typed: str) -> str | None:
        key = label_key(typed).lstrip("0")
        if key in self._names:
            return self._names[key]
        if self._comparisons_left <= 0 or not key:
            return None
        self._comparisons_left -= len(self._names)
        most = 1 if len(key) < 6 else 2
        slips, name = min(
            ((typing_slips(key, other, most), name) for other, name in self._names.items()),
            default=(most + 1, ""),
        )
        if slips <= most and slips < len(key):
            return name
        overlapping = (
            name
            for other, name in self._names.items()
            if min(len(key), len(other)) >= 3 and (key in other or other in key)
        )
        return min(overlapping, key=lambda name: abs(len(name) - len(typed)), default=None)


def nearest(typed: str, names: Iterable[str]) -> str | None:
    """The name that `typed` is probably a slip for, if any."""
    return Speller(names).nearest(typed)
