"""Lanes with the sites that receive across the top, and Demand with the items.

As with the periods across, each heading becomes a column of the header's own sheet.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import islice

from scxl.domain.cells import Code, Grid
from scxl.domain.problems import warning
from scxl.domain.schema import DEMAND, ITEMS, LANES, SITE_TYPES, SITES, sheets_of
from scxl.domain.sheet_types import Sheet
from scxl.domain.wording import quoted
from scxl.reading import sizes
from scxl.reading.body import Body
from scxl.reading.headers import Header, Label, filled_rows, is_figure
from scxl.reading.labels import find_column, is_symbol, listing_of, names_money, without_note
from scxl.reading.names import label_key, name_key, tidy, words
from scxl.reading.other_names import header_by_any_names, names_for
from scxl.reading.period_columns import with_period_columns
from scxl.reading.time_spans import spans_of
from scxl.reading.timeline import Timeline, shape
from scxl.reading.total_labels import is_summary, total_of
from scxl.reading.values import Content, as_name, plain

# For each sheet that can be a matrix: the column down its side, and the one that its headings stand for.
AXES = {LANES.name: ("From", "To"), DEMAND.name: ("Site", "Item")}
_SAMPLE = 20
_DISTANCE_WORDS = frozenset({"distance", "distances", "km", "miles", "mileage"})
_QUANTITY_WORDS = frozenset({"demand", "quantity", "qty", "sales", "forecast"})


class Matrices:
    """Knows the names that the other sheets have, by which a matrix is told from a list."""

    def __init__(self, bodies: Mapping[str, Body], timeline: Timeline, version: int) -> None:
        self._bodies, self._timeline, self._version = bodies, timeline, version

    @cached_property
    def _sites(self) -> set[str]:
        """With the Groups and Types that a lane may name."""
        return {*self._names(SITES.name, "Site"), *self._names(SITES.name, "Group"), *SITE_TYPES}

    @cached_property
    def _listed_items(self) -> set[str]:
        return set(self._names(ITEMS.name, "Item"))

    @cached_property
    def _items(self) -> set[str]:
        return self._listed_items or {key for sheet in self._bodies for key in self._names(sheet, "Item")}

    def _names(self, sheet: str, listing: str) -> Iterator[str]:
        body = self._bodies.get(sheet)
        for column in body.text_columns if body else ():
            if body and listing_of(column) == listing:
                yield from (_key(cell) for cell in set(body.contents[column.name]) if cell is not None)

    def header(self, grid: Grid, sheet: Sheet) -> Header | None:
        """That of a matrix if the sheet is one, or else that of a list."""
        header = header_by_any_names(grid, sheet)
        if header and self._is_list(header):
            return header
        known = self._sites if sheet.name == LANES.name else self._items
        found = self._find(grid, sheet, lambda cell: _key(cell) in known, 1)
        if found is None and sheet.name == DEMAND.name and not self._listed_items:
            if header and self._has_quantities(header):
                return header
            found = self._find(grid, sheet, self._could_be_item, 2)
        if found is None and header is None and sheet.name == LANES.name:
            return self._with_unknown_sites(grid, sheet)
        return found or header

    def _with_unknown_sites(self, grid: Grid, sheet: Sheet) -> Header | None:
        """Sites down the side and only figures beside them, though Sites has none of the names across."""
        found = self._find(grid, sheet, lambda cell: not is_figure(cell) and _key(cell) not in self._sites, 2)
        return found if found and len(found.span) == len(found.across) + 1 else None

    def _has_quantities(self, header: Header) -> bool:
        """In a column of their own, or under the periods."""
        main, dated = header.indexes.get("Quantity"), with_period_columns(header, self._timeline)
        return (main is not None and not header.is_empty(main)) or dated is not header

    def body(self, header: Header) -> Body:
        """A square matrix has a 0 or a dash from each site to itself, which is no lane."""
        body, sites = Body(header), set(self._names(SITES.name, "Site"))
        columns = {name_key(text): body.contents[name] for name, (text, _) in header.across.items()}
        for at, origin in enumerate(map(_key, body.contents.get("From", ()))):
            if (
                origin in sites
                and origin in columns
                and not (is_figure(cell := columns[origin][at]) and cell)
            ):
                columns[origin][at] = None
        return body

    def _is_list(self, header: Header) -> bool:
        """To may also stand over the headings, with figures under it."""
        axis, main = (header.indexes.get(name) for name in (AXES[header.sheet.name][1], header.sheet.across))
        if header.sheet.name == DEMAND.name and main is not None and not header.is_empty(main):
            label = header.stacks[main][-1]
            if label.row == header.index and not is_symbol(DEMAND.column("Quantity"), label.text):
                return True
        known = self._sites if header.sheet.name == LANES.name else self._items
        cells = list(islice(header.contents_below(axis), _SAMPLE)) if axis is not None else []
        return 2 * sum(not is_figure(cell) or _key(cell) in known for cell in cells) > len(cells)

    def _could_be_item(self, cell: Content) -> bool:
        """Where no sheet lists the items: any name but that of a period, or of some other figure."""
        text = as_name(cell)
        is_time = (
            spans_of(cell) or self._timeline.meanings(cell) or shape(text) in ("#", "m#", "month#", "period#")
        )
        is_figure_name = names_money(text) or _QUANTITY_WORDS.intersection(words(text))
        is_ours = find_column(DEMAND, text) or _is_a_column(text, self._version)
        return not (is_time or is_figure_name or is_ours or _is_total(text))

    def _find(
        self, grid: Grid, sheet: Sheet, is_name: Callable[[Content], bool], least: int
    ) -> Header | None:
        """The first row with several names across, or else the first with one."""
        best = None
        for index, cells in islice(filled_rows(grid), sizes.TITLE_ROWS + 1):
            cells = {at: _shown(grid.rows[index][at], cell, is_name) for at, cell in cells.items()}
            header = Header(grid, sheet, index, {index: cells}, version=self._version)
            names = [at for at, cell in cells.items() if is_name(cell)]
            side = self._side(header, max(names)) if names else None
            if side is None:
                continue
            if _key(cells.get(side)) in self._sites and not _heads_side(sheet, cells[side]):
                break  # among the data
            names = [at for at in names if at != side and (at > side or side > max(names))]
            filled = [at for at in names if _has_figures(header, at)]
            # Where any text might be an item, one with no figures under it is the user's own column.
            names = names if least == 1 else filled
            if filled and len(names) >= least and (best is None or len(names) > 1):
                best = header, side, set(names)
                if len(names) > 1:
                    break
        return self._claimed(*best) if best else None

    def _side(self, header: Header, last: int) -> int | None:
        """Its corner may be blank, or say anything. A heading such as Depot might be a site across."""
        cells = header.rows[header.index]
        named = [at for at in sorted(cells) if _heads_side(header.sheet, cells[at])]
        with_sites = (
            at
            for at in (*named, *range(min(last, _SAMPLE)))
            if any(_key(cell) in self._sites for cell in islice(header.contents_below(at), _SAMPLE))
        )
        return next(with_sites, named[0] if named else None)

    def _claimed(self, header: Header, side: int, names: set[int]) -> Header:
        sheet, cells = header.sheet, header.rows[header.index]
        down, header.axis = AXES[sheet.name]
        header.stacks = {at: [Label(header.index, at, as_name(cell))] for at, cell in cells.items()}
        header.matches[down] = [side]
        start, end = (side + 1 if side < min(names) else 0), max(side, *names)
        while end + 1 in cells:
            end += 1
        header.span = set(range(min(side, *cells), end + 1))
        spellings: dict[str, str] = {}
        for at, cell in sorted(cells.items()):
            if at == side:
                continue
            text = as_name(cell)
            column = find_column(sheet, text) if at in header.span else None
            if column and (at not in names or not is_symbol(column, text)):
                if column.name not in (header.axis, sheet.across):
                    header.matches.setdefault(column.name, []).append(at)
                elif not header.is_empty(at):
                    message = f"{quoted(text)} is ignored, as {sheet.name} has names across the top."
                    header.problems.append(warning(header.cell(at), message))
            elif at not in names and sheet.name == LANES.name and _key(cell) in names_for("Item", sheet.name):
                header.matches.setdefault("Item", []).append(at)
            elif at not in names and at >= start and _is_total(text):
                header.set_aside.add(at)
            elif at in names or (
                at >= start and _has_figures(header, at) and not _is_a_column(text, header.version)
            ):
                self._add_heading(
                    header, at, spellings.setdefault(name_key(text), text), is_known=at in names
                )
        corner = as_name(cells[side]) if side in cells and sheet.name == LANES.name else ""
        if _DISTANCE_WORDS.intersection(words(corner)):
            message = (
                f"Despite {quoted(corner)}, this table's figures are read as each lane's Unit cost. If they "
                "are not, multiply them out, or list the lanes with a Distance and a Cost per km."
            )
            header.problems.append(warning(header.cell(side), message))
        blank = "no lane" if sheet.name == LANES.name else "none"
        main = replace(sheet.column(sheet.across), required=False, blank=blank)
        columns = (
            main if each.name == main.name else replace(each, required=each.name == down)
            for each in sheet.columns
        )
        added = (replace(main, name=name, symbol="") for name in header.across)
        header.sheet = replace(sheet, columns=(*columns, *added))
        return header

    def _add_heading(self, header: Header, at: int, text: str, *, is_known: bool) -> None:
        """An unknown name is read too, and gets its error with the other names that are checked."""
        is_doubtful = not is_known and header.sheet.name == DEMAND.name and not self._listed_items
        if at not in header.span or (is_doubtful and not self._could_be_item(text)):
            cure = "put it next to the others" if at not in header.span else "list the items on Items"
            message = f"{quoted(text)} is ignored. If it belongs among the names across the top, {cure}."
            header.problems.append(warning(header.cell(at), message))
            return
        name = f"{header.sheet.across} for {text}"
        header.across[name] = text, header.index
        header.matches.setdefault(name, []).append(at)


def _key(cell: Content) -> str:
    return "" if cell is None else name_key(as_name(cell))


def _shown(raw: object, cell: Content, is_name: Callable[[Content], bool]) -> Content:
    return tidy(raw.shown) if isinstance(raw, Code) and is_name(plain(raw.shown)) else cell


def _heads_side(sheet: Sheet, cell: Content) -> bool:
    return label_key(without_note(as_name(cell))) in names_for(AXES[sheet.name][0], sheet.name)


def _has_figures(header: Header, at: int) -> bool:
    return any(is_figure(cell) or cell == "no limit" for cell in islice(header.contents_below(at), _SAMPLE))


def _is_total(text: str) -> bool:
    return total_of(text) is not None or is_summary(text)


def _is_a_column(text: str, version: int) -> bool:
    """Of another sheet, such as Fixed cost, which gets a warning that says where it belongs."""
    columns = (find_column(sheet, text) for sheet in sheets_of(version).values())
    return any(column and column.is_numeric and not is_symbol(column, text) for column in columns)
