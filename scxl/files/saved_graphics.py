"""The charts and pictures of a saved sheet, as far as they are of the kinds that result sheets have."""

from __future__ import annotations

from dataclasses import dataclass, field

from scxl.files import markup
from scxl.files.markup import Element
from scxl.files.workbook import Sheet, Workbook
from scxl.files.worksheet import located
from scxl.report.layout import Area, Chart, Series
from scxl.report.styles import BLUE

_PNG = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"
_MOST_POINTS = 1_000
# For an anchor that gives a size instead of a second corner.
_EMU_PER_ROW, _EMU_PER_COLUMN = 190_500, 1_100_000


@dataclass(slots=True)
class Graphics:
    charts: list[Chart] = field(default_factory=list)  # bar charts of the sheet's own cells
    pictures: list[tuple[int, bytes]] = field(default_factory=list)  # PNGs, each with its top row
    total: int = 0  # with every other chart, picture and shape


def read_graphics(workbook: Workbook, sheet: Sheet) -> Graphics:
    package, found = workbook.package, Graphics()
    for drawing in package.related(sheet.part, "drawing"):
        parts = {link.id: link.target for link in package.relationships(drawing) if link.target in package}
        for anchor in markup.children(package.xml(drawing)):
            found.total += 1
            if (place := _place(anchor)) is None:
                continue
            for frame in anchor.findall("{*}graphicFrame//{*}chart"):
                part = parts.get(markup.relationship_id(frame) or "")
                if part and (chart := _chart(package.xml(part), sheet, place)):
                    found.charts.append(chart)
            for blip in anchor.findall("{*}pic//{*}blip"):
                part = next((parts.get(link) for key, link in blip.items() if key.endswith("}embed")), None)
                if part and (png := package.read(part)).startswith(_PNG):
                    found.pictures.append((place.first_row, png))
    return found


def _place(anchor: Element) -> Area | None:
    """Anchors count from 0, and their second corner lies just past the last cell."""

    def corner(name: str) -> list[int]:
        return [markup.whole_number(anchor.findtext(f"{{*}}{name}/{{*}}{side}")) for side in ("row", "col")]

    (top, left), (bottom, right) = corner("from"), corner("to")
    if (size := markup.child(anchor, "ext")) is not None:
        bottom = top + markup.whole_number(size.get("cy")) // _EMU_PER_ROW
        right = left + markup.whole_number(size.get("cx")) // _EMU_PER_COLUMN
    return (
        Area(top + 1, left + 1, max(bottom, top + 1), max(right, left + 1)) if min(top, left) >= 0 else None
    )


def _attribute(parent: Element, path: str, name: str = "val") -> str | None:
    found = parent.find("/".join(f"{{*}}{step}" for step in path.split("/")))
    return None if found is None else found.get(name)


def _own_column(series: Element, role: str, sheet: Sheet) -> Area | None:
    found = located(series.findtext(f"{{*}}{role}//{{*}}f"))
    if found is None or found[0].casefold() != sheet.name.casefold():
        return None
    area = found[1]
    is_short = area.last_row - area.first_row < _MOST_POINTS
    return area if is_short and area.first_column == area.last_column else None


def _chart(root: Element, sheet: Sheet, place: Area) -> Chart | None:
    """Its saved figures are not read, as they need not be those on the sheet."""
    bars = root.find(".//{*}barChart")
    entries = markup.descendants(root, "ser")
    if bars is None or not entries or (categories := _own_column(entries[0], "cat", sheet)) is None:
        return None
    series = []
    for entry in entries:
        if (values := _own_column(entry, "val", sheet)) is None:
            return None
        colour = (_attribute(entry, "spPr/solidFill/srgbClr") or "").upper()
        colour = colour if len(colour) == 6 and colour.isalnum() else BLUE
        invisible = entry.find("{*}spPr/{*}noFill") is not None
        name = markup.decode_text(entry.findtext("{*}tx//{*}v") or " ")
        series.append(Series(name, values, None if invisible else colour))
    return Chart(
        "bar" if _attribute(bars, "barDir") == "bar" else "column",
        markup.decode_text("".join(each.text or "" for each in root.findall("{*}chart/{*}title//{*}t"))),
        categories,
        series,
        place,
        markup.decode_text(_attribute(root, "chart/plotArea/valAx/numFmt", "formatCode") or "General"),
        stacked=_attribute(bars, "grouping") == "stacked",
        legend=root.find("{*}chart/{*}legend") is not None,
    )
