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
BUILT_IN = "Pillow's own"  # for a system with no fonts
PROBE_SIZE = 16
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
def _load(path: str, size: int) -> Font:
    return ImageFont.load_default(size) if path == BUILT_IN else ImageFont.truetype(path, size)


@cache
def _probe(path: str) -> Font:
    """Without text shaping, which would put a dotted circle beside the box for a missing vowel sign."""
    if path == BUILT_IN:
        return ImageFont.load_default(PROBE_SIZE)
    return ImageFont.truetype(path, PROBE_SIZE, layout_engine=ImageFont.Layout.BASIC)


@cache
def _shape(path: str, character: str) -> tuple[object, bytes] | None:
    try:
        mask = _probe(path).getmask(character)
    except (OSError, ValueError):
        return None
    return mask.size, bytes(mask)


def _can_draw(path: str, character: str) -> bool:
    return character == " " or _shape(path, character) not in (None, _shape(path, NO_SUCH_CHARACTER))


def _font_for(character: str) -> str | None:
    return next((path for path in (*_installed(), BUILT_IN) if _can_draw(path, character)), None)


def runs(text: str, size: int) -> list[tuple[str, Font]]:
    """The text in pieces, each with a font that has all its characters."""
    text = unicodedata.normalize("NFC", "".join(c if c.isprintable() else " " for c in text))
    usual = _font_for("a") or BUILT_IN
    if text.isascii():
        return [(text, _load(usual, size))]
    drawable = "".join(c if _font_for(c) else _stand_in(c) for c in text)
    paths = [usual if character.isascii() else _font_for(character) or usual for character in drawable]
    # One font for the whole name keeps joined and right-to-left scripts in order.
    for path in dict.fromkeys(paths):
        if all(_can_draw(path, character) for character in drawable):
            return [(drawable, _load(path, size))]
    pieces = groupby(zip(drawable, paths, strict=True), key=lambda pair: pair[1])
    return [("".join(character for character, _ in piece), _load(path, size)) for path, piece in pieces]


def text_width(text: str, size: int) -> float:
    return sum(font.getlength(piece) for piece, font in runs(text, size))


def _stand_in(character: str) -> str:
    """The letter without its accent, or else a question mark."""
    return unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode() or "?"
