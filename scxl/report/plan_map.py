"""Plan map: the share of demand within each distance, as a table and a chart, and the map beside them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

from scxl.domain.wording import count, figure, listed, percent
from scxl.plan.ledger import Accounts
from scxl.report import styles
from scxl.report.charts import ChartData, shortened
from scxl.report.distance_bands import Band, bands, sold_by_distance
from scxl.report.layout import Area, Picture, ResultSheet, Value
from scxl.report.map_sites import Pin, pin_sites, volumes_between
from scxl.report.tabular import HEADER_ROW, Column, Table, lay_out, lines_needed, text_block

NAME = "Plan map"
COLUMNS = (
    *(Column("Distance"), Column("Up to km", "quantity"), Column("Quantity", "quantity")),
    *(Column("Share", "share"), Column("Cumulative share", "share"), Column("Average km", "quantity")),
)
MAP_COLUMN = len(COLUMNS) + 2
MAP_WIDTH, MAP_ROWS = 142, 36
CHART_ROWS = 15
MOST_LISTED = 30
_FOR_A_MAP = "For a map, give the sites a Latitude and a Longitude in Sites."


def map_sheet(accounts: Accounts, *, picture: bool) -> ResultSheet:
    """Empty and hidden if there is neither a site to draw nor a distance to a market."""
    network = accounts.network
    has_distances = any(lane.distance is not None for lane in accounts.decisions.shipments)
    if not has_distances and all(site.latitude is None for site in network.sites.values()):
        return _no_map()
    pins, unplaced = pin_sites(accounts)
    sold = sold_by_distance(accounts)
    # With no lane's distance known, a few sales on the spot would pass for the whole picture.
    known = {km: quantity for km, quantity in sold.items() if km is not None and has_distances}
    if not pins and not known:
        return _no_map()
    found, unknown = bands(known), sum(quantity for km, quantity in sold.items() if km not in known)
    lost = sum(accounts.unmet(market) + accounts.given_up(market) for market in network.demands.values())
    rows = _rows(found, {"Not known": unknown, "Not served": lost})
    average = sum(km * quantity for km, quantity in known.items()) / sum(known.values()) if known else None

    note = "Where the plan's sites are, and how much of the demand is served within each distance."
    sheet = lay_out(Table(NAME, note, COLUMNS, rows))
    widths = [max(sheet.column_widths[0], 18), *sheet.column_widths[1 : len(COLUMNS)]]
    sheet.column_widths = [*widths, 2, MAP_WIDTH] if pins else widths
    sheet.merged = [Area(2, 1, 2, len(sheet.column_widths))]
    sheet.row_heights[2] = 15.5 if pins else 29.0
    sheet.listing, sheet.one_page, sheet.landscape = False, True, bool(pins)
    sheet.tab_colour = styles.NAVY

    row = HEADER_ROW + len(rows) + 2
    if average is not None:
        look = replace(styles.figures(styles.number_format(0 if average >= 100 else 1)), bold=True)
        sheet.blocks.append(
            text_block(row, "Average km, weighted by demand", replace(styles.TEXT, bold=True))
        )
        sheet.blocks.append(text_block(row, average, look, len(COLUMNS)))
        row += 2
    chart = Area(row, 1, row + CHART_ROWS - 1, len(COLUMNS))
    row += (CHART_ROWS + 1) * bool(found)
    notes = [_how_measured(bool(found), bool(unknown))]
    if not pins:
        notes.append(_FOR_A_MAP)
    elif unplaced:
        notes.append(_left_out(unplaced))
    if pins and picture:
        notes.append(_add_map(sheet, accounts, pins))
    for text in filter(None, notes):
        # Over several rows, since a taller one would stretch the map's place.
        last = row + lines_needed(text, 1.1 * sum(widths)) - 1
        sheet.blocks.append(text_block(row, text, styles.NOTE))
        sheet.merged.append(Area(row, 1, last, len(COLUMNS)))
        row = last + 1
    end = max(row, HEADER_ROW + MAP_ROWS * bool(pins))
    sheet.print_area = Area(1, 1, end - 1, len(sheet.column_widths))
    if found:
        _add_chart(ChartData(sheet, end + 3), rows[: len(found)], chart)
    return sheet


def _no_map() -> ResultSheet:
    return replace(lay_out(Table(NAME, _FOR_A_MAP, COLUMNS, [])), tab_colour=styles.NAVY, hidden=True)


def map_picture(png: bytes, header_row: int) -> Picture:
    place = Area(header_row, MAP_COLUMN, header_row + MAP_ROWS - 1, MAP_COLUMN)
    return Picture(png, "A map of the plan's sites, and of the flows between them.", place)


def _rows(found: Sequence[Band], rest: dict[str, float]) -> list[list[Value]]:
    total = sum(band.quantity for band in found) + sum(rest.values())
    rows: list[list[Value]] = [
        [
            f"{figure(band.start)} to {figure(band.end)} km",
            *(band.end, band.quantity, band.quantity / total, within / total, band.average),
        ]
        for band, within in zip(found, accumulate(band.quantity for band in found), strict=True)
    ]
    return rows + [[name, None, each, each / total, None, None] for name, each in rest.items() if each]


def _add_chart(data: ChartData, rows: Sequence[Sequence[Value]], place: Area) -> None:
    bars: list[list[Value]] = []
    for _, end, _, share, within, _ in rows:
        assert isinstance(end, float) and isinstance(share, float) and isinstance(within, float)
        # Never 100% for nearly all.
        digits = next((n for n in range(2, 7) if percent(within, n) != "100%"), 2)
        bars.append([f"{figure(end)} km: {percent(within, digits)}", max(within - share, 0.0), share])
    series = {"Nearer": styles.SKY, "In this band": styles.NAVY}
    data.add(
        "Share of demand served within each distance", series, bars, place, legend=True, number_format="0%"
    )


def _how_measured(has_bands: bool, has_unknown: bool) -> str:
    measured = "Distances are those of the last lane to each market, over the whole plan. " * has_bands
    cure = "A distance is not known if the lane has no Distance and one of its sites has no coordinates."
    return (measured + cure * has_unknown).strip()


def _left_out(names: Sequence[str]) -> str:
    return (
        f"The map leaves out {count(len(names), 'site')} with no coordinates, and any flows there: "
        f"{listed([shortened(name) for name in names], most=MOST_LISTED)}."
    )


def _add_map(sheet: ResultSheet, accounts: Accounts, pins: Sequence[Pin]) -> str:
    """Returns how to read it."""
    # Pillow is slow to import, and a run that writes no workbook has no use for it.
    from scxl.report.maps.site_map import draw_map

    placed = {pin.name for pin in pins}
    volumes = {pair: volume for pair, volume in volumes_between(accounts).items() if placed.issuperset(pair)}
    drawn = draw_map(pins, volumes)
    sheet.pictures.append(map_picture(drawn.png, HEADER_ROW))
    sentences = {
        "A line to a market has the colour of the site that it comes from. Lines are not routes.": volumes,
        "A site far from the rest stands at the edge, with an arrow that points its way.": drawn.far,
        "Sites that would cover each other are drawn a little apart.": drawn.has_moved_marks,
        f"There is room to name {len(drawn.names):,} of the {len(pins):,} sites.": len(drawn.names)
        < len(pins),
    }
    return " ".join(sentence for sentence, applies in sentences.items() if applies)
