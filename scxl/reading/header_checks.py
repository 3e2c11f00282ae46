"""What is wrong with a header. A column of figures is read, is plainly the user's own, or gets a warning."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import islice, pairwise, takewhile

from scxl.domain.cells import MERGED_NUMBER, Cell, Unreadable
from scxl.domain.problems import Problem, error, warning
from scxl.domain.schema import (
    CURRENT_PLAN,
    ITEMS,
    LIMITS,
    SCENARIOS,
    SETTING_LIST,
    SETTINGS,
    SHEETS,
    sheets_of,
)
from scxl.domain.sheet_types import Column, Sheet
from scxl.domain.wording import listed, quoted
from scxl.reading.headers import Header, Label, filled_rows, is_figure
from scxl.reading.labels import (
    HOW_TO_UPGRADE,
    find_column,
    header_likeness,
    is_other_name,
    likeness,
    names_money,
    note_of,
    without_note,
)
from scxl.reading.multiples import (
    AS_THEY_STAND,
    multiple_message,
    notes_a_multiple,
    notes_a_rate_by_distance,
    notes_another_unit,
    without_multiple,
)
from scxl.reading.names import label_key, words
from scxl.reading.period_columns import has_periods_across
from scxl.reading.text_numbers import is_a_currency
from scxl.reading.time_spans import as_text
from scxl.reading.values import as_name, plain

# The headers under which an ERP system says, row by row, how many units a price is for.
_PRICE_UNITS = frozenset({"per", "priceunit", "pricingunit", "priceper", "costunit", "preiseinheit", "peinh"})
_UNITS = frozenset({"unit", "units", "uom", "unitofmeasure", "currency", "einheit", "wahrung", "multiplier"})
_CONDITIONS = frozenset({"from", "to", "site", "item", "mode", "period", "taxyear", "recipe", "resource"})
_QUALIFIERS = frozenset({"max", "maximum", "annual", "yearly", "plant", "dc", "lane", "route", "supplier"})


def check_header(header: Header) -> tuple[list[Problem], set[str]]:
    """The header's problems, and the columns that are missing because of them."""
    header = replace(header, problems=list(header.problems))
    misnamed = dict(_check_near_misses(header))
    header.problems += misnamed.values()
    # Each of these passes over the columns that have had their message.
    header.problems += list(_check_unread_money(header, misnamed))
    header.problems += list(_check_other_sheets_columns(header))
    header.problems += list(_check_other_names(header))
    header.problems += list(_check_unheaded_figures(header))
    header.problems += list(_check_conditions_as_columns(header))
    problems = [*header.problems, *_check_repeated_columns(header), *_check_unreadable_headers(header)]
    if header.has_figures:
        problems += [*_check_units(header), *_check_unit_columns(header), *_check_titles(header)]
    lost = {name for name, problem in misnamed.items() if problem.severity == "error"}
    absent = [column.name for column in header.missing if column.required and column.name not in lost]
    # Periods that are not listed have had their error, and stand for the main figure.
    is_explained = header.set_aside and any(problem.severity == "error" for problem in header.problems)
    if absent and not (is_explained and absent == [header.sheet.across]):
        noun, pronoun = ("column", "it") if len(absent) == 1 else ("columns", "them")
        message = f"{header.sheet.name} needs the {noun} {listed(absent)}. Add {pronoun} to this header row."
        message += _other_cure(header, absent)
        problems.append(error(header.cell(min(header.indexes.values())), message))
    return problems, lost | set(absent)


def _other_cure(header: Header, names: list[str]) -> str:
    """To follow an error about these columns, if it seems to come from a layout with periods or stock."""
    newest = SHEETS[header.sheet.name]
    if newest.across in names and has_periods_across(header):
        cure = " Or keep the periods across, and list them on Periods."
        return cure if header.sheet.across else f"{cure} {HOW_TO_UPGRADE}"
    later = (find_column(newest, label.text) for _, label in header.spare_labels)
    is_optional = any(each.name in names and each.optional_since > header.version for each in newest.columns)
    if is_optional and (
        column := next((each for each in later if each and each.since > header.version), None)
    ):
        return f" Or use {column.name} without it. {HOW_TO_UPGRADE}"
    return ""


def _place(header: Header, at: int, label: Label) -> Cell:
    return header.cell(at, label.row if label.column == at else None)


def _check_repeated_columns(header: Header) -> Iterator[Problem]:
    for name, (used, *others) in header.matches.items():
        for other in others:
            cell, first = header.cell(other), header.cell(used)
            if other in header.noted and used not in header.noted:
                yield warning(
                    cell, f"This column is ignored: {name} is read from {first}. Rename one of them."
                )
            else:
                message = f"This column and {first} are both {name}. Rename or remove one of them."
                yield error(cell, message + _other_cure(header, [name]))


def _unread_columns(header: Header) -> list[Column]:
    """Those that are absent, and those with no figure under them: the figures may be elsewhere."""
    present = ((header.sheet.column(name), at) for name, at in header.indexes.items())
    empty = [column for column, at in present if column.is_numeric and header.is_empty(at)]
    unread = header.missing + [column for column in empty if not column.required]
    across = {*header.across, header.sheet.across, header.axis} if header.across else ()
    return [column for column in unread if column.name not in across]


def _cure_by_distance(header: Header, column: Column, label: str) -> str:
    """For a rate per km or mile, where a figure for the whole lane belongs."""
    if not (find_column(header.sheet, "Cost per km") and notes_a_rate_by_distance(label)):
        return ""
    return {
        "Unit cost": 'If it is a rate by distance, head it "Cost per km", and give it for each km.',
        "Emissions": "Emissions are kg for each unit over the whole lane: multiply a rate by the distance.",
    }.get(column.name, "")


def _cure(header: Header, column: Column, verb: str, label: str = "") -> str:
    if cure := _cure_by_distance(header, column, label):
        return cure
    if column.name in header.matches:
        return f"If it is {column.name}, move its figures under {header.cell(header.indexes[column.name])}."
    return f'If it is {column.name}, {verb} it "{column.name}".'


def _check_near_misses(header: Header) -> Iterator[tuple[str, Problem]]:
    spare = header.spare_labels
    # A group's label, such as Transport, says less about a column than its own does.
    firm = {
        at: label for at, label in spare if label.row == header.index or at not in header.rows[header.index]
    }
    for column in _unread_columns(header) if spare else ():
        likenesses = [(at, label, header_likeness(label.text, column)) for at, label in spare]
        likenesses += [
            (at, lower._replace(text=text), header_likeness(text, column))
            for (at, upper), (other, lower) in pairwise(spare)
            if at == other and (text := f"{upper.text} {lower.text}")
        ]
        slips = ((at, label) for at, label, like in likenesses if like == "slip" and firm.get(at) == label)
        kindred = ((at, label) for at, label, like in likenesses if like and header.could_hold(at, column))
        slip = None if column.name in header.matches else next(slips, None)
        if slip and (column.required or not header.is_empty(slip[0])):
            (at, label), report, verdict = slip, error, "is not a column that scxl knows"
        elif kin := next(kindred, None):
            (at, label), report, verdict = kin, error if column.required else warning, "is ignored"
        else:
            continue
        cure = _cure(header, column, "rename", label.text)
        if not column.required and (homes := _homes(header, at, label)):
            cure += f" Under its own name it belongs on {homes}."
        elif not column.required:
            cure += " If it is your own, give it a name less like that."
        spare = [pair for pair in spare if pair[0] != at]
        yield column.name, report(header.cell(at), f"{quoted(label.text)} {verdict}. {cure}")


def _check_unread_money(header: Header, misnamed: dict[str, Problem]) -> Iterator[Problem]:
    """Without a sheet's main cost or price, the plan would take it for 0."""
    column = next((column for column in header.sheet.columns if column.unit == "money per unit"), None)
    if column is None or column.required or column.name in misnamed or column not in _unread_columns(header):
        return
    suspects = {
        at: (quoted(label.text), _homes(header, at, label))
        for at, label in header.spare_labels
        if (names_money(label.text) or is_a_currency(label.text)) and header.could_hold(at, column)
    }
    suspects |= dict.fromkeys(_unheaded_figures(header), ("This column has no header, and", ""))
    suspects |= {
        at: ("This column, headed by a number or a date,", "")
        for at in sorted(header.span & header.headed - header.stacks.keys() - header.set_aside)
        if not isinstance(header.rows[header.index][at], Unreadable) and header.could_hold(at, column)
    }
    for at, (what, homes) in suspects.items():
        yield warning(
            header.cell(at),
            f"{what} is ignored, so {column.name} is taken as {column.blank_means}. "
            + _cure(header, column, "head", what)
            + f" Under its own name it belongs on {homes}." * bool(homes),
        )


def _unheaded_figures(header: Header) -> Iterator[int]:
    """The columns in or next to the table that have figures on its rows. Row numbers are no figures."""
    first, last = min(header.indexes.values()), header.last
    near = {at + step for at in header.span for step in (-1, 0, 1)} - header.headed - {-1}
    for at in sorted(near):
        rows = (row for row in islice(header.grid.rows, last + 1, None) if len(row) > max(at, first))
        cells = (plain(row[at]) for row in rows if row[at] is not None and plain(row[first]) is not None)
        figures = list(islice(filter(is_figure, cells), 20))
        counts_rows = at < first and all(
            isinstance(figure, float) and figure - number == figures[0] and figure.is_integer()
            for number, figure in enumerate(figures)
        )
        if figures and not (counts_rows and figures[0] in (0, 1)):
            yield at


def _check_unheaded_figures(header: Header) -> Iterator[Problem]:
    reported = {problem.cell for problem in header.problems}
    for at in _unheaded_figures(header) if header.sheet not in (SETTINGS, SCENARIOS) else ():
        if header.cell(at).address not in reported:
            yield warning(
                header.cell(at),
                "This column has figures but no header, and is ignored. Head it with the name of one of "
                f"the columns of {header.sheet.name}, or with a name of your own.",
            )


def _check_other_sheets_columns(header: Header) -> Iterator[Problem]:
    reported = set()
    for at, label in header.spare_labels:
        if at in header.span and at not in reported and (homes := _homes(header, at, label)):
            reported.add(at)
            yield warning(
                _place(header, at, label),
                f"{quoted(label.text)} means nothing on {header.sheet.name}, and is ignored. It belongs on "
                f"{homes}. If the column is your own, give it another name.",
            )


def _check_conditions_as_columns(header: Header) -> Iterator[Problem]:
    for at, label in dict(header.spare_labels).items() if header.sheet.name == LIMITS.name else ():
        if label_key(label.text) in _CONDITIONS and (first := next(header.contents_below(at), None)):
            cure = f"Write it under Where, as in: {label.text} = {as_text(first)}"
            yield warning(header.cell(at), f"{quoted(label.text)} is ignored, so it narrows no limit. {cure}")


def _check_other_names(header: Header) -> Iterator[Problem]:
    """MOQ is worth a word even beside a Min quantity that has figures of its own."""
    for at, label in dict(header.spare_labels).items():
        for column in header.sheet.columns if at in header.span else ():
            if column.is_numeric and is_other_name(label.text, column) and header.could_hold(at, column):
                cure = f"{_cure(header, column, 'rename')} If it is your own, give it another name."
                yield warning(header.cell(at), f"{quoted(label.text)} is ignored. {cure}")


def _homes(header: Header, at: int, label: Label) -> str:
    """The other sheets that have a column like this one, the most similar first, as words."""
    here = header.sheet
    # A row of units may well say "volume" or "capacity".
    is_unit = label.row != header.index and at in header.rows[header.index] and label.text.islower()
    if here in (SETTINGS, SCENARIOS) or is_unit or header.is_empty(at):
        return ""
    homes = []
    for sheet, column in _columns_called(label.text, header.version):
        if sheet is here or find_column(here, column.name):
            continue
        if column.is_numeric:
            # Plan flows, which people paste into Current plan, has a Freight.
            is_pasted = here.name == CURRENT_PLAN.name and label_key(label.text) == "freight"
            is_meant = header.could_hold(at, column) and not is_pasted
        elif column.choices:
            stated = {as_name(cell).lower() for cell in islice(header.contents_below(at), 1000)}
            is_meant = bool(stated - {column.default}) and stated <= set(column.choices)
        else:  # with an Item beside it, a capacity seems to be that item's alone
            is_meant = here.name != ITEMS.name and bool(find_column(here, "Family"))
        if is_meant:
            homes.append((sheet, column))
    keys = {column.name for column in here.columns if column.required}

    def unlikeness(home: tuple[Sheet, Column]) -> tuple[bool, int]:
        names = {column.name for column in home[0].columns if column.kind == "name" and column.required}
        return home[0].name == CURRENT_PLAN.name, len(keys ^ names)

    places = [
        sheet.name + f" (as {column.name})" * (label_key(column.name) not in label_key(label.text))
        for sheet, column in sorted(homes, key=unlikeness)
    ]
    return listed(places, "or")


@lru_cache(maxsize=1024)
def _columns_called(text: str, version: int) -> list[tuple[Sheet, Column]]:
    """By its name or nearly, or by its sheet's name: Production cost is Unit cost on Production costs."""
    if "%" in without_note(text) and "rate" not in words(text):
        return []
    name = without_note(without_multiple(without_note(text)))
    spellings = {name, " ".join(word for word in words(name) if word not in _QUALIFIERS)} - {""}

    def is_called(ours: str) -> bool:
        return any(likeness(spelling, ours) == "slip" for spelling in spellings)

    found = [(SETTINGS, setting) for setting in SETTING_LIST if setting.symbol and is_called(setting.name)]
    by_sheet = []
    for sheet in sheets_of(version).values():
        for column in sheet.columns:
            is_input = column.is_numeric or (column.choices and not column.required)
            is_item = column.name == "Item" and sheet.name == "Production capacity"
            if (is_input or is_item) and is_called(column.name):
                found.append((sheet, column))
        main = next((column for column in sheet.columns if column.is_numeric and column.required), None)
        main = main or next((column for column in sheet.columns if column.name == "Capacity"), None)
        if main and sheet.name not in ("Entities", "Inventory") and is_called(sheet.name):
            by_sheet.append((sheet, main))
    return by_sheet or found


def _check_units(header: Header) -> Iterator[Problem]:
    reported = set()
    for name, at in header.indexes.items():
        if name in header.across and header.axis != "Period":  # a site may well be called Ton or K2
            continue
        column = header.sheet.column(name)
        for label in header.stacks.get(at, ()) if column.is_numeric else ():
            is_name = name in header.across and label.row == header.across[name][1]
            is_name = is_name or find_column(header.sheet, label.text) == column
            text = note_of(column, label.text) if is_name else label.text
            if label in reported:
                break
            if notes_a_multiple(text):
                message = multiple_message(label.text)
            elif cure := _cure_by_distance(header, column, text):
                message = f"The figures under {quoted(label.text)} are not multiplied by the distance. {cure}"
            elif notes_another_unit(column, text):
                unit = "percentages or fractions" if column.kind == "rate" else column.unit or "plain numbers"
                message = f"The figures under {quoted(label.text)} are read as {unit}. Convert them to that."
            else:
                continue
            reported.add(label)
            yield warning(_place(header, at, label), message)
            break


def _check_unit_columns(header: Header) -> Iterator[Problem]:
    """A column of the user's own that gives each row's multiple, as in Price unit: 100."""
    for at, label in header.spare_labels:
        key = label_key(without_note(label.text))
        if at not in header.span or key not in _PRICE_UNITS | _UNITS:
            continue
        for content in dict.fromkeys(header.contents_below(at)):
            text = as_name(content)
            is_count = text in ("10", "100", "1000", "10000") and key not in ("unit", "units")
            if is_count or (isinstance(content, str) and len(text) > 1 and notes_a_multiple(text)):
                yield warning(
                    _place(header, at, label),
                    f"{quoted(label.text)} is ignored. Where it says {quoted(text)}, the figures are still "
                    + AS_THEY_STAND,
                )
                break


def _check_titles(header: Header) -> Iterator[Problem]:
    """A line above the table, such as: All figures in TEUR."""
    for index, cells in takewhile(lambda row: row[0] < header.index, filled_rows(header.grid)):
        for at, cell in cells.items():
            is_label = at in header.rows.get(index, ()) and at in header.rows[header.index]
            is_near = at <= max(header.span) and not is_label
            if is_near and isinstance(cell, str) and notes_a_multiple(cell, is_title=True):
                labels = (label for used in header.indexes.values() for label in header.stacks.get(used, ()))
                if all(label.text != cell for label in labels):
                    message = f"Despite {quoted(cell)}, this sheet's figures are {AS_THEY_STAND}"
                    yield warning(header.cell(at, index), message)
                return


def _check_unreadable_headers(header: Header) -> Iterator[Problem]:
    for at, label in header.rows[header.index].items():
        if isinstance(label, Unreadable) and label != MERGED_NUMBER and header.missing:
            what = (
                f"shows the error {quoted(label.error)}"
                if label.error
                else "is a formula with no saved value"
            )
            yield error(header.cell(at), f"This header {what}, so its column would be lost. Type its name.")
