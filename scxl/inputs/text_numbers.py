"""Numbers that were typed or pasted as text: "0,35", "35%", "1.234,50", "$1,200.00"."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from scxl.inputs import currencies

# Patterns are compiled on first use, since most workbooks have no numbers as text.
_EXPONENT = r"(.*[0-9.,])([eE][+-]?[0-9]{1,3})"
_LONGEST = 60


def _pattern(decimal_mark: str, group_mark: str) -> str:
    grouped = rf"[1-9][0-9]{{0,2}}(?P<mark>[{group_mark} '’])[0-9]{{3}}(?:(?P=mark)[0-9]{{3}})*"
    lakhs = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if group_mark == "," else ""
    return rf"(?P<whole>[0-9]*|{grouped}{lakhs})(?:[{decimal_mark}](?P<fraction>[0-9]*))?"


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


@dataclass(frozen=True, slots=True)
class TextNumber:
    # The value under each decimal mark that the text can have.
    readings: dict[str, float]
    is_percentage: bool
    currency: str

    @property
    def is_ambiguous(self) -> bool:
        return len(set(self.readings.values())) > 1

    @property
    def decimal_mark(self) -> str | None:
        """The mark that this text proves its author uses, if it proves one."""
        return next(iter(self.readings)) if len(self.readings) == 1 else None


@lru_cache(maxsize=4096)
def read_number(text: str) -> TextNumber | None:
    """None if the text is not a number under either decimal mark."""
    if len(text) > _LONGEST or not any(map(str.isdecimal, text)):
        return None
    if not text.isascii():
        text = "".join(map(_plain_character, text))
    currency = re.search(currencies.PATTERN, text)
    if currency:
        before, after = text[: currency.start()], text[currency.end() :]
        if any(map(str.isdigit, before)) and any(map(str.isdigit, after)):
            return None
        text = before + after
    sign, text = _split_sign(text.strip())
    is_percentage = text.startswith("%") != text.endswith("%")
    if is_percentage:
        text = text.removeprefix("%").removesuffix("%").strip()
    exponent = 0
    if scientific := re.fullmatch(_EXPONENT, text):
        text, exponent = scientific[1], int(scientific[2][1:])
    exponent -= 2 * is_percentage
    readings = {}
    for mark, pattern in _PATTERNS.items():
        match = re.fullmatch(pattern, text)
        if match and (match["whole"] or match["fraction"]) and not (scientific and match["mark"]):
            digits = re.sub("[^0-9]", "", match["whole"])
            readings[mark] = float(f"{sign}0{digits}.{match['fraction'] or 0}e{exponent}")
    return TextNumber(readings, is_percentage, currency[0] if currency else "") if readings else None


def _plain_character(character: str) -> str:
    if character.isdecimal():
        return str(int(character))
    if character in "−–":
        return "-"
    # Full-width signs become plain ones, but a superscript must not become a digit.
    return unicodedata.normalize("NFKC", character) if "\uff01" <= character <= "\uffe6" else character


def _split_sign(text: str) -> tuple[str, str]:
    """Accountants write (5) for minus five, and ERP exports write 5-."""
    if text.startswith("(") and text.endswith(")"):
        return "-", text[1:-1].strip()
    if text.startswith(("-", "+")):
        return text[0], text[1:].strip()
    if text.endswith((":-", "/-", ",--", ".--")):  # these, and 12,-, are ways to write a round price
        return "", text.rstrip("-").rstrip(":/").strip()
    if text.endswith("-") and not text.endswith((",-", ".-")):
        return "-", text[:-1].strip()
    return "", text.removesuffix("-")
