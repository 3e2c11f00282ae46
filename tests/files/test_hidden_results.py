"""Result sheets with nothing to say are hidden, come back when they have, and keep their order."""

from dataclasses import replace

import pytest
import xlsxwriter

from scxl.files.save import save_new_workbook, save_results
from scxl.files.shared_copy import share
from scxl.report.assembly import SHEET_NAMES
from scxl.report.layout import OLD_MARK
from tests.files.samples import edit_part, listing, load, results
from tests.files.soundness import assert_sound
from tests.support.paths import TEMPLATE


@pytest.fixture
def book(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "book.xlsx") as workbook:
        workbook.add_worksheet("Mine").write_formula("A1", "='Plan flows'!B4")
    return path


def quiet():
    """Plan summary, whose B6 adds up Plan flows, which has nothing to say."""
    return [results()[0], replace(listing("Plan flows", []), hidden=True)]


def solve(path, sheets):
    assert save_results(path, sheets, path).path == path
    assert_sound(path)
    return load(path)


def hidden(workbook):
    return [sheet.title for sheet in workbook if sheet.sheet_state != "visible"]


def as_the_user(path, change):
    change(workbook := load(path))
    workbook.save(path)


def test_a_sheet_is_hidden_and_shown_again_and_formulas_still_point_at_it(book):
    for sheets, expected in ((quiet(), ["Plan flows"]), (results(), []), (quiet(), ["Plan flows"])):
        workbook = solve(book, sheets)
        assert hidden(workbook) == expected
        assert workbook.sheetnames == ["Mine", "Plan summary", "Plan flows"]
        assert workbook["Mine"]["A1"].value == "='Plan flows'!B4"
    assert workbook["Plan flows"]["B4"].value is None


def test_a_sheet_that_the_user_hid_stays_hidden(book):
    solve(book, quiet())
    solve(book, results())
    as_the_user(book, lambda workbook: setattr(workbook["Plan flows"], "sheet_state", "hidden"))
    for sheets in (results(), quiet(), results()):
        assert hidden(solve(book, sheets)) == ["Plan flows"]


def test_a_hidden_sheet_is_never_the_one_in_front(tmp_path):
    path = save_new_workbook(results()[::-1], tmp_path / "plan.xlsx").path
    assert load(path).active.title == "Plan flows"
    workbook = solve(path, quiet()[::-1])
    assert (workbook.active.title, hidden(workbook)) == ("Plan summary", ["Plan flows"])
    assert not workbook["Plan flows"].sheet_view.tabSelected
    # Where the front cannot move, the sheet there stays on view.
    path = save_new_workbook(results()[::-1], tmp_path / "other.xlsx").path
    assert hidden(solve(path, quiet()[1:])) == []


def test_a_hidden_sheet_that_a_run_leaves_behind_is_marked_as_old(book):
    solve(book, quiet())
    workbook = solve(book, results()[:1])
    assert workbook["Plan flows"]["A1"].value == f"{OLD_MARK}Plan flows"
    assert hidden(workbook) == ["Plan flows"]


def protect(path):
    edit_part(path, "xl/workbook.xml", "<bookViews", '<workbookProtection lockStructure="1"/><bookViews')


def test_a_protected_structure_has_nothing_hidden(book):
    solve(book, results())
    protect(book)
    assert hidden(solve(book, quiet())) == []


def test_results_that_a_protected_structure_would_keep_hidden_go_beside_it(book):
    solve(book, quiet())
    protect(book)
    before = book.read_bytes()
    saved = save_results(book, results(), book)
    assert book.read_bytes() == before and "keeps Plan flows hidden" in saved.note
    assert hidden(load(saved.path)) == []


def test_a_new_sheet_takes_its_place_among_the_old_and_every_name_follows_its_sheet(book):
    solve(book, [listing("Plan summary", []), listing("Plan problems", [])])

    def add_a_sheet_in_front(workbook):
        workbook.create_sheet("Last").print_area = "A1:C3"
        workbook.active = workbook["Last"]
        for sheet in workbook:
            sheet.sheet_view.tabSelected = sheet.title == "Last"

    as_the_user(book, add_a_sheet_in_front)
    names = ["Plan summary", "Plan calendar", "Plan flows", "Plan problems"]
    workbook = solve(book, [listing(name, []) for name in names])
    assert workbook.sheetnames == ["Mine", *names, "Last"]
    assert (workbook.active.title, workbook["Last"].print_area) == ("Last", "'Last'!$A$1:$C$3")
    for name in names:
        assert workbook[name].defined_names["scxl_result"].attr_text == f"'{name}'!$A$1"


def wide_calendar(periods):
    sheet = listing("Plan calendar", [["Sales", *range(len(periods) + 1)]], ["Measure", "Total", *periods])
    return replace(sheet, column_widths=[24, *[9] * (len(periods) + 1)], frozen_columns=2)


def test_labels_are_frozen_and_repeated_in_print(book):
    calendar = solve(book, [wide_calendar(["Jan", "Feb"])])["Plan calendar"]
    assert (calendar.freeze_panes, calendar.print_title_cols, calendar.print_title_rows) == (
        "C4",
        "$A:$B",
        "$3:$3",
    )


def test_a_copy_without_inputs_has_all_the_periods_and_no_column_of_the_users(book, tmp_path):
    periods = [f"Week {number}" for number in range(1, 521)]
    solve(book, [wide_calendar(periods)])

    def add_a_column(workbook):
        sheet = workbook["Plan calendar"]
        for row, value in ((3, "Week 521"), (4, 987654)):
            sheet.cell(row, 523, value)._style = sheet.cell(row, 522)._style

    as_the_user(book, add_a_column)
    share(book, tmp_path / "copy.xlsx", inputs=False)
    copy = load(tmp_path / "copy.xlsx")["Plan calendar"]
    assert [[cell.value for cell in copy[row]] for row in (3, 4)] == [
        ["Measure", "Total", *periods],
        ["Sales", *range(521)],
    ]
    assert copy.freeze_panes == "C4" and copy.column_dimensions["TB"].width == pytest.approx(9.7, abs=0.1)


def test_the_monthly_example_is_shared_whole(command, tmp_path):
    command("solve", TEMPLATE, "--out", solved := tmp_path / "solved.xlsm")
    original = load(solved)
    assert hidden(original) and original["Plan calendar"]._charts
    for flags in ((), ("--no-inputs",)):
        ended = command("share", solved, "--out", path := tmp_path / f"copy {len(flags)}.xlsx", *flags)
        assert (ended.status, ended.err) == (0, "")
        assert_sound(path)
        copy = load(path)
        assert hidden(copy) == [name for name in hidden(original) if not flags or name in SHEET_NAMES]
        assert copy.active.title == "Plan summary"
        links = {cell.value for row in copy["Plan summary"] for cell in row if cell.hyperlink}
        assert links == set(SHEET_NAMES) & set(copy.sheetnames) - {"Plan summary", *hidden(copy)}
        # Row 3, the foot of Plan summary and Plan provenance watch the inputs.
        for name in set(SHEET_NAMES) & set(original.sheetnames) - {"Plan summary", "Plan provenance"}:
            assert list(copy[name].values)[3:] == list(original[name].values)[3:], name
            assert len(copy[name]._charts) == len(original[name]._charts)


def test_a_period_that_the_user_hid_is_not_shared(book, tmp_path):
    solve(book, [wide_calendar(["Jan", "Feb"])])
    as_the_user(
        book, lambda workbook: setattr(workbook["Plan calendar"].column_dimensions["D"], "hidden", True)
    )
    share(book, tmp_path / "copy.xlsx", inputs=False)
    assert "Feb" not in [cell.value for cell in load(tmp_path / "copy.xlsx")["Plan calendar"][3]]
