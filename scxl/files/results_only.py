"""A new workbook that holds the result sheets of another, but for those that the user hid, and nothing else.

Inputs hide in notes, names, properties, caches and the like, so no part of the file is copied. Each sheet is
read back as a layout, sifted of what the user added or hid, and written again as a solve would write it.
"""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from itertools import count as counting

from scxl.domain import schema
from scxl.domain.cells import Cell
from scxl.domain.problems import InputError, Problem, error, refusal, warning
from scxl.domain.wording import count, listed
from scxl.files.formulas import NO_SAVED_VALUE, Missing
from scxl.files.macros import macro_functions
from scxl.files.own_words import as_hidden, checksum, own_headings, own_words
from scxl.files.package import ROOT
from scxl.files.result_sheets import is_among, is_old, is_put_away, put_results, users_object
from scxl.files.saved_sheet import Graphics, Place, SavedSheet, read_back, read_graphics
from scxl.files.style_sheet import StyleSheet
from scxl.files.workbook import Sheet, Workbook
from scxl.report import charts, plan_map, provenance, styles, summary
from scxl.report.assembly import HEADINGS, sheet_names
from scxl.report.layout import OLD_MARK, Area, Formula, Link, Value
from scxl.report.map_sites import is_map
from scxl.report.scenarios import NAME as SCENARIOS
from scxl.report.tabular import ALERT_ROW, plain

_HEADER_WITHIN = 20  # rows, since the user may have inserted some
# These go on below their table.
_PAGES = (summary.NAME, plan_map.NAME, "Plan statement", "Plan tax", "Plan profits")
# scxl gives each cell an alignment or one of these colours.
_COLOURS = (styles.NAVY, styles.GREY, styles.ALERT.colour)
# A run's titles are known without a checksum, so a warning in one outlasts an edit.
_TITLE_ENDS = r"(: no plan|: the current plan, not optimised)?( \(part \d+ of \d+\))?"
# scxl's number formats, however a program respells them. Any other may spell out words or figures.
_CURRENCY_TAG = rf'@["\\ ]+\([^;]{{1,{styles.LONGEST_CURRENCY + 3}}}\)"?'
_OWN_FORMAT = re.compile(rf'General|(_[Wi]|bn|b\\n|[-–#0,.%@;"\\km])*({_CURRENCY_TAG})?')

_PROBLEMS = "Plan problems"
_WITHHELD = "The reason is not in this copy."


@dataclass(slots=True)
class Sifted:
    kind: str  # the result sheet that it is, or is a part of
    saved: SavedSheet
    left_out: list[str] = field(default_factory=list)  # as phrases, such as "2 hidden rows"
    checksums: set[str] = field(default_factory=set)  # of scxl's words. An earlier release saved none
    has_formats: bool = False  # scxl's, so a cell without one is the user's
    lost_figures: bool = False  # so a formula that reads it would now give another answer


def sift(workbook: Workbook, looks: StyleSheet, sheet: Sheet, kind: str) -> Sifted:
    """A sheet whose headings have gone gets no `table`, and keeps every cell that is on view."""
    saved, graphics = read_back(workbook, looks, sheet), read_graphics(workbook, sheet)
    layout, result = saved.layout, Sifted(kind, saved)
    headings = own_headings(workbook, sheet)
    layout.table, columns = _find_table(saved, HEADINGS[kind], headings)
    result.checksums = own_words(workbook, sheet)
    _keep_own_graphics(result, graphics)
    charted = {
        (row, area.first_column)
        for chart in layout.charts
        for area in (chart.categories, *(series.values for series in chart.series))
        for row in range(area.first_row - 1, area.last_row + 1)
    }
    if layout.table:
        result.has_formats = saved.cells[layout.table.first_row, min(columns)][1].fill is not None
        added = [p for p in saved.cells if p not in charted and not _is_own(result, layout.table, columns, p)]
        typed = sum(saved.cells.pop(place)[0] is not None for place in added)
        typed += _keep_own_words(result, layout.table, charted)
        result.left_out += [f"{count(typed, 'cell')} of your own"] if typed else []
    _keep_own_formats(result)
    _drop_hidden(result, charted, headings)
    if workbook.package.relationships(sheet.part, "comments", "threadedComment"):
        result.left_out.append("its notes and comments")
    layout.merged = [area for area in layout.merged if (area.first_row, area.first_column) in saved.cells]
    return result


def _find_table(
    saved: SavedSheet, headings: Collection[str], checksums: Collection[str]
) -> tuple[Area | None, set[int]]:
    """The table, and those of its columns that are scxl's. A heading counts only the first time."""
    found: dict[int, dict[Value, int]] = {}
    for row, column in sorted(place for place in saved.cells if place[0] <= _HEADER_WITHIN):
        heading = saved.value(row, column)
        # Periods come after the headings that every such sheet has.
        if heading in headings or (row in found and checksum(str(heading)) in checksums):
            found.setdefault(row, {}).setdefault(heading, column)
    header = max(found, key=lambda row: len(found[row]), default=0)
    columns = set(found.get(header, {}).values())
    if len(columns) < 2:
        return None, set()
    end = next(row for row in counting(header) if all(saved.value(row + 1, c) is None for c in columns))
    return Area(header, 1, end, max(columns)), columns


def _is_own(sheet: Sifted, table: Area, columns: Collection[int], place: Place) -> bool:
    (row, column), (value, style) = place, sheet.saved.cells[place]
    is_plain = not style.align and style.colour not in _COLOURS
    if sheet.has_formats and is_plain and value is not None and row != table.first_row:
        return False
    if row < table.first_row:
        return column == min(columns)
    if row <= table.last_row:
        return column in columns
    return sheet.kind in _PAGES and column <= max(table.last_column, summary.LAST_COLUMN)


def _keep_own_words(sheet: Sifted, table: Area, charted: Collection[Place]) -> int:
    """Around the table. Returns how many cells the user is known to have typed in."""
    cells, typed = sheet.saved.cells, 0
    titles = re.compile(f"({re.escape(OLD_MARK)})?{sheet.kind}{_TITLE_ENDS}")
    for place, (value, style) in cells.items():
        is_above = place[0] < table.first_row
        is_below = place[0] > table.last_row and place not in charted and bool(sheet.checksums)
        if value is None or not (is_above or is_below):
            continue
        text = value.text if isinstance(value, Link | Formula) else str(value)
        if isinstance(value, Formula):  # the live ones get new values later
            is_own = is_below or provenance.NAME in text or sheet.kind == provenance.NAME
        else:
            is_own = checksum(text) in sheet.checksums or (
                isinstance(value, float) and style.align == "right"
            )
        if not is_own:
            title = titles.search(text) if style.bold and style.size > styles.ALERT.size else None
            cells[place] = title and title[0], style
            typed += bool(sheet.checksums) and cells[place][0] != value
    return typed


def _keep_own_formats(sheet: Sifted) -> None:
    cells = sheet.saved.cells
    codes = {style.number_format for _, style in cells.values()}
    if others := {code for code in codes if not _OWN_FORMAT.fullmatch(code)}:
        sheet.left_out.append(f"{count(len(others), 'number format')} of your own")
        for place, (value, style) in cells.items():
            if style.number_format in others:
                cells[place] = value, replace(style, number_format="General")


def _keep_own_graphics(sheet: Sifted, graphics: Graphics) -> None:
    """scxl's charts plot their own blocks of figures, and its pictures lie where it put them."""
    saved, layout = sheet.saved, sheet.saved.layout

    def own(text: str) -> str:
        return text if not sheet.checksums or checksum(text) in sheet.checksums else " "

    for chart in graphics.charts:
        heading = saved.value(chart.categories.first_row - 1, chart.categories.first_column)
        is_new = all(chart.categories != other.categories for other in layout.charts)
        if layout.table is None or (heading == charts.DATA_HEADING and is_new):
            series = [replace(each, name=own(each.name)) for each in chart.series]
            axis = chart.number_format if _OWN_FORMAT.fullmatch(chart.number_format) else "General"
            layout.charts.append(replace(chart, title=own(chart.title), series=series, number_format=axis))
    if sheet.kind == summary.NAME:
        for (row, column), (value, _) in saved.cells.items():
            if value == summary.PICTURE_HEADING:
                # Excel may round the picture's top into the row before.
                under = [png for top, png in graphics.pictures if top in (row + 1, row + 2)]
                caption = own(str(saved.value(row + 1, column) or ""))
                layout.pictures = [summary.flow_picture(png, caption, row) for png in under[:1]]
    if sheet.kind == plan_map.NAME and layout.table:
        header = layout.table.first_row
        beside = [png for top, png in graphics.pictures if top in (header - 1, header) and is_map(png)]
        layout.pictures = [plan_map.map_picture(png, header) for png in beside[:1]]
    if others := graphics.total - len(layout.charts) - len(layout.pictures):
        sheet.left_out.append(f"{count(others, 'chart, picture or shape', 'charts, pictures or shapes')}")


def _drop_hidden(sheet: Sifted, charted: Collection[Place], headings: Collection[str]) -> None:
    """What scxl hides itself stays: lines that hold only labels and zeros, and the lines in `headings`."""
    saved, layout = sheet.saved, sheet.saved.layout
    header = layout.table.first_row if layout.table else 0
    hidden_rows = {
        row
        for row, height in layout.row_heights.items()
        if not height and (layout.listing or checksum(as_hidden(saved.value(row, 1))) not in headings)
    }
    hidden_columns = {
        column
        for column, width in enumerate(layout.column_widths, 1)
        if not width and checksum(as_hidden(saved.value(header, column))) not in headings
    }
    rows, columns = set(), set()
    for (row, column), (value, _) in saved.cells.items() if hidden_rows or hidden_columns else ():
        shown = plain(value)
        if not shown or shown != shown or (row, column) in charted:  # NaN: a formula with no saved value
            continue
        if row in hidden_rows and (layout.listing or column > 1 or not isinstance(shown, str)):
            rows.add(row)
        if column in hidden_columns and row > header:
            columns.add(column)
    for row, column in [place for place in saved.cells if place[0] in rows or place[1] in columns]:
        if (row, column) not in charted:
            del saved.cells[row, column]
    sheet.left_out += [
        count(len(found), f"hidden {noun}") for found, noun in ((rows, "row"), (columns, "column")) if found
    ]
    sheet.lost_figures = bool(rows or columns)


def results_only(source: Workbook, outdated: Collection[str], version: int) -> tuple[Workbook, list[Problem]]:
    """The copy, and warnings about what it lacks. The inputs have left the `outdated` sheets behind."""
    results = {sheet: kind for sheet in source.sheets() if (kind := _kind(sheet, version))}
    chosen = _choose(source, results)
    problems = list(_sheets_left_out(source, results, chosen, version))
    looks = StyleSheet(source)
    sheets = [sift(source, looks, sheet, kind) for sheet, kind in chosen.items()]
    whole = {
        s.saved.layout.name.casefold() for s in sheets if not s.lost_figures and s.kind != provenance.NAME
    }
    names = {name.get("name", "").casefold() for name in source.entries("definedNames")}
    missing = Missing(macro_functions(source), whole, names)
    sent = {sheet.name.casefold() for sheet in chosen}
    for original, sheet in zip(chosen, sheets, strict=True):
        _withhold_messages(sheet)
        # An old sheet says so in its title, and Plan provenance no longer speaks for it.
        _settle_alerts(sheet, sheet.kind in outdated and not is_old(source, original))
        problems += _stand_alone(sheet, missing, sent)
        problems += _additions_left_out(sheet)
    if unknown := [sheet.saved.layout.name for sheet in sheets if not sheet.checksums]:
        message = (
            f"The copy leaves out the subtitles of {count(len(unknown), 'sheet')}, such as {unknown[0]}: "
            "scxl cannot tell whether you have added to them. Solve again to have them sent."
        )
        problems.append(warning("", message))
    copy = Workbook()
    put_results(copy, [sheet.saved.laid_out() for sheet in sheets], ())
    if _has_sensitivity_label(source):
        problems.append(warning("", "The copy has no sensitivity label. Give it one before you send it."))
    return copy, problems


def _kind(sheet: Sheet, version: int) -> str | None:
    """None for a sheet of the user's own, which a renamed result sheet or a copy of one is too."""
    number = sheet.name.partition(" part ")[2]
    if not sheet.is_result or (number and not number.isdigit()):
        return None
    return next((name for name in sheet_names(version) if is_among(sheet.name, [name])), None)


def _choose(source: Workbook, results: dict[Sheet, str]) -> dict[Sheet, str]:
    """Those with nothing to say go too, hidden as they are, since the others' formulas read them."""
    chosen = {sheet: kind for sheet, kind in results.items() if sheet.visible or is_put_away(source, sheet)}
    if not any(sheet.visible for sheet in chosen):
        lack, cure = (
            ("visible results", "Unhide a result sheet") if results else ("results", "Solve it first")
        )
        raise refusal(f"The workbook has no {lack}, so a copy without the inputs would be empty. {cure}.")
    refused = [
        error(sheet.name, f"This sheet holds {addition} that may contain inputs. Move it to another sheet.")
        for sheet in chosen
        if (addition := users_object(source, sheet))
    ]
    if refused:
        raise InputError(refused)
    return chosen


def _sheets_left_out(
    source: Workbook, results: Collection[Sheet], chosen: Collection[Sheet], version: int
) -> Iterator[Problem]:
    inputs = {name.casefold() for name in (*schema.sheets_of(version), "Start")}
    others = [
        s for s in source.sheets() if s not in chosen and " ".join(s.name.casefold().split()) not in inputs
    ]
    if own := [sheet.name for sheet in others if sheet not in results]:
        yield warning("", f"Your own sheets may show inputs, so they were left out too: {', '.join(own)}.")
    if hidden := [sheet.name for sheet in others if sheet in results]:
        yield warning("", f"These result sheets are hidden, so they were left out: {', '.join(hidden)}.")


def _additions_left_out(sheet: Sifted) -> Iterator[Problem]:
    layout = sheet.saved.layout
    sentences = [f"The copy of this sheet leaves out {listed(sheet.left_out)}."] if sheet.left_out else []
    if not sheet.has_formats:
        sentences.append("Its headings have changed, so cells of your own on it may be in the copy.")
    if sentences:
        yield warning(layout.name, " ".join(sentences))


def _withhold_messages(sheet: Sifted) -> None:
    """Problems quote the inputs, used or not, and the checksum of a short column gives its figures away."""
    saved, table = sheet.saved, sheet.saved.layout.table
    if sheet.kind == provenance.NAME:
        _only_a_note(saved, "The inputs are not in this copy, so it cannot watch them.")
    elif sheet.kind == _PROBLEMS:
        severities = [value for (_, column), (value, _) in saved.cells.items() if column == 1]
        tally = [count(n, kind) for kind in ("error", "warning") if (n := severities.count(kind))]
        note = (
            f"The run had {listed(tally)}. The messages may quote the inputs, so they are not in this copy."
        )
        _only_a_note(saved, note if tally else None)
    elif table and sheet.kind == summary.NAME:
        measures = {
            saved.value(row, 1): saved.value(row, 2) for row in range(table.first_row, table.last_row + 1)
        }
        # With no plan, what follows the table is a list of problems.
        if measures.get("Profit after tax") is None:
            _cut_after(saved, table.last_row)
    elif table and sheet.kind == SCENARIOS:
        at = {saved.value(table.first_row, column): column for column in range(1, table.last_column + 1)}
        for row in range(table.first_row + 1, table.last_row + 1):
            place = row, at.get("Verdict", 0)
            if saved.value(*place) and saved.value(row, at.get("Profit after tax", 0)) is None:
                saved.cells[place] = _WITHHELD, saved.cells[place][1]


def _only_a_note(saved: SavedSheet, note: str | None) -> None:
    layout = saved.layout
    header = layout.table.first_row if layout.table else summary.HEADER_ROW
    _cut_after(saved, header)
    layout.table = layout.table and replace(layout.table, last_row=header)
    if note:
        saved.cells[2, 1] = note, styles.NOTE


def _cut_after(saved: SavedSheet, last_row: int) -> None:
    layout = saved.layout
    saved.cells = {place: cell for place, cell in saved.cells.items() if place[0] <= last_row}
    layout.row_heights = {row: height for row, height in layout.row_heights.items() if row <= last_row}
    layout.merged = [area for area in layout.merged if area.last_row <= last_row]


def _settle_alerts(sheet: Sifted, is_outdated: bool) -> None:
    """What the live cells last said may be older than the inputs, so the copy states what holds now."""
    cells, alert = sheet.saved.cells, provenance.OUTDATED_COPY if is_outdated else None
    for place, (value, style) in cells.items():
        if isinstance(value, Formula) and (provenance.NAME in value.text or sheet.kind == provenance.NAME):
            cells[place] = alert, style
    if alert and (table := sheet.saved.layout.table) and table.first_row > ALERT_ROW:
        cells[table.first_row - 1, 1] = alert, styles.ALERT


def _stand_alone(sheet: Sifted, missing: Missing, sent: Collection[str]) -> list[Problem]:
    """Links to sheets that stay behind become text, and formulas that read them become values."""
    cells, unknown = sheet.saved.cells, []
    for place, (value, style) in cells.items():
        if isinstance(value, Link) and value.sheet.casefold() not in sent:
            cells[place] = value.text, replace(style, underline=False, colour=None)
        elif isinstance(value, Formula) and (sheet.lost_figures or missing.needed_by(value.text)):
            cells[place] = value.value, style
            unknown += [place] if _is_unknown(value.value) else []
        elif isinstance(value, Formula) and _is_unknown(value.value):
            cells[place] = Formula(value.text, ""), style
    return [warning(Cell(sheet.saved.layout.name, *place), NO_SAVED_VALUE) for place in unknown[:1]]


def _is_unknown(value: Value) -> bool:
    return isinstance(value, float) and math.isnan(value)


def _has_sensitivity_label(source: Workbook) -> bool:
    package = source.package
    return bool(package.relationships(ROOT, "classificationlabels")) or any(
        name.startswith("MSIP_Label") for name in source.custom_properties()
    )
