"""Finding installed fonts that can draw the names in a workbook, whatever their script."""

from __future__ import annotations

import os
import unicodedata
from collections.abc import Iterator
from functools import cache
from itertools import groupby
from pathlib import Path

from PIL import ImageFont

Font = ImageFont.FreeTypeFont | ImageFont.ImageFont

# File names without their extension: the usual text fonts of each system, then those with many scripts.
PREFERRED = (
    *("arial", "helvetica", "liberationsans-regular", "segoeui", "dejavusans"),
    *("arial unicode", "notosans-regular", "notosanscjk-regular", "msyh", "yugothr", "malgun", "pingfang"),
    *("nirmala", "leelawui", "ebrima", "seguisym", "droidsansfallbackfull", "wqy-microhei"),
)
MOST_FONTS_TRIED = 400
# No font has this character, so it shows what a font draws for one that it lacks.
NO_SUCH_CHARACTER = "\U0010fffe"


def _folders() -> Iterator[Path]:
    yield Path(os.environ.get("WINDIR", "C:/Windows")) / "Fonts"
    yield from map(
        Path, ("/System/Library/Fonts", "/Library/Fonts", "/usr/share/fonts", "/usr/local/share/fonts")
    )
    for folder in ("AppData/Local/Microsoft/Windows/Fonts", "Library/Fonts", ".local/share/fonts", ".fonts"):
        yield Path(os.path.expanduser("~")) / folder  # noqa: PTH111 (Path.home raises if there is none)


@cache
def _installed() -> list[str]:
    """Font files, the best first."""
    files = [
        (name.rpartition(".")[0].lower(), f"{root}{os.sep}{name}")
        for folder in _folders()
        for root, _, names in os.walk(folder)
        for name in names
        if name.lower().endswith((".ttf", ".otf", ".ttc")) and not name.lower().startswith("lastresort")
    ]

    def rank(name: str) -> tuple[int, bool, bool]:
        styled = any(word in name for word in ("bold", "italic", "oblique", "light", "mono"))
        return PREFERRED.index(name) if name in PREFERRED else len(PREFERRED), styled, "sans" not in name

    return [path for _, path in sorted(files, key=lambda file: (rank(file[0]), file))][:MOST_FONTS_TRIED]


@cache
def _load(path: str | None, size: int) -> Font | None:
    try:
        return ImageFont.truetype(path, size) if path else ImageFont.load_default(size)
    except (OSError, ValueError):
        return None


@cache
def _shape(font: Font, character: str) -> tuple[object, bytes]:
    mask = font.getmask(character)
    return mask.size, bytes(mask)


def _can_draw(font: Font, character: str) -> bool:
    try:
        return character == " " or _shape(font, character) != _shape(font, NO_SUCH_CHARACTER)
    except (OSError, ValueError):
        return False


@cache
def _font_for(character: str, size: int) -> Font | None:
    # Every text font has ASCII, and Pillow's own is there when the system has none.
    for path in (*_installed(), None):
        font = _load(path, size)
        if font and (character.isascii() or _can_draw(font, character)):
            return font
    return None


def runs(text: str, size: int) -> list[tuple[str, Font]]:
    """The text in pieces, each with a font that has all its characters."""
    text = unicodedata.normalize("NFC", "".join(c if c.isprintable() else " " for c in text))
    usual = _font_for(" ", size) or ImageFont.load_default()
    if text.isascii():
        return [(text, usual)]
    drawable = "".join(c if _font_for(c, size) else _stand_in(c) for c in text)
    fonts = [_font_for(character, size) or usual for character in drawable]
    # One font for the whole name keeps joined and right-to-left scripts in order.
    for font in dict.fromkeys(fonts):
        if all(_can_draw(font, character) for character in drawable):
            return [(drawable, font)]
    pieces = groupby(zip(drawable, fonts, strict=True), key=lambda pair: pair[1])
    return [("".join(character for character, _ in piece), font) for font, piece in pieces]


def _stand_in(character: str) -> str:
    """The letter without its accent, or else a question mark."""
    return unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode() or "?"
