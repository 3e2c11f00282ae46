"""Latitudes and longitudes as atlases and people write them: 33.7 S, W 84,4° or 33°42'10"N."""

from __future__ import annotations

import re
from dataclasses import replace

from scxl.domain.wording import quoted
from scxl.reading.text_numbers import TextNumber, read_number

_HEMISPHERES = {"n": ("Latitude", 1), "s": ("Latitude", -1), "e": ("Longitude", 1), "w": ("Longitude", -1)}
_SIDE = "north|south|east|west|[nsew]"
_PART = r"[0-9]{1,2}(?:[.,][0-9]+)?"
_ANGLE = (
    rf"(?P<before>{_SIDE})? ?(?P<degrees>[^a-z°º˚]+?) ?"
    rf"(?:(?:[°º˚]|deg|degrees) ?"
    rf"(?:(?P<minutes>{_PART}) ?['′’] ?(?:(?P<seconds>{_PART}) ?(?:[\"″”]|'')?)?)?)?"
    rf" ?(?P<after>{_SIDE})?"
)


def read_angle(column: str, text: str) -> TextNumber | None:
    """None if it is no angle. Raises ValueError, with a message for the user, for a doubtful direction."""
    found = re.fullmatch(_ANGLE, text.lower()) if len(text) < 60 else None
    number = found and read_number(found["degrees"].strip())
    if not found or not number or number.currency or number.is_percentage:
        return None
    minutes, seconds = (float((found[part] or "0").replace(",", ".")) for part in ("minutes", "seconds"))
    # No angle has thousands, so 33,700 has a decimal comma.
    mark, degrees = min(number.readings.items(), key=lambda reading: abs(reading[1]))
    if max(minutes, seconds) >= 60 or (found["minutes"] and not degrees.is_integer()):
        return None
    sign = -1 if str(degrees).startswith("-") else 1
    if side := found["before"] or found["after"]:
        meant, direction = _HEMISPHERES[side[0]]
        if found["before"] and found["after"]:
            return None
        if meant != column:
            raise ValueError(f"{quoted(text)} is a {meant}, but stands under {column}. Swap the two.")
        if sign < direction:
            raise ValueError(
                f"{quoted(text)} has a minus and {side.upper()}, which are opposites. Remove one."
            )
        sign = direction
    angle = sign * (abs(degrees) + minutes / 60 + seconds / 3600)
    return replace(number, readings=dict.fromkeys((mark,) if number.decimal_mark else ".,", angle))
