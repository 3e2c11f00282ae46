"""Periods as planners write them, and what stays the user's own in format 1."""

from datetime import date, datetime, time, timedelta

import pytest

import scxl
from scxl.desktop.read import field_value
from scxl.files.read_workbook import read_grids
from scxl.inputs.saved_plan import previous_plan
from tests.reading.jam import JAM, laid_out
from tests.reading.months import DATES, MONTHS, NAMES, across, down, with_periods
from tests.support.parsing import assert_problems, assert_same_meaning, inputs_of

SPELLINGS = [
    DATES,
    [date(2027, 1, 31), date(2027, 2, 28), date(2027, 3, 31)],
    [46388, 46419, 46447],
    [field_value(f"D {serial}") for serial in (46388, 46419, 46447)],
    [1, 2, 3],
    [202701, 202702, 202703],
    *(
        [day.strftime(form) for day in DATES]
        for form in ("%b-%y", "%B %Y", "%Y-%m", "%Y-%m-%d", "%m/%Y", "%b", "%B", "%d/%m/%Y", "%m/%d/%Y")
    ),
    *([day.strftime(form) for day in DATES] for form in ("%d.%m.%Y", "%Y-%m-%d 00:00:00", "%b%y", "%YM%m")),
    ["JAN  2027 ", "Févr. 2027", "März 2027"],
]


def calendar(periods):
    return with_periods(periods).network().calendar.periods


@pytest.mark.parametrize("layout", [down, across])
@pytest.mark.parametrize("listed", [NAMES, DATES], ids=["text", "dates"])
@pytest.mark.parametrize("spelling", SPELLINGS, ids=lambda spelling: str(spelling[1]))
def test_any_spelling_of_a_month_finds_it(layout, listed, spelling):
    assert_same_meaning(with_periods(listed).replace(demand=layout(spelling)), MONTHS)


@pytest.mark.parametrize("layout", [down, across])
def test_dates_in_a_file(layout, tmp_path):
    book = with_periods(DATES).replace(demand=layout(DATES))
    assert_same_meaning(read_grids(book.save(tmp_path / "book.xlsx")), MONTHS)


@pytest.mark.parametrize(
    ("listed", "typed"),
    [
        (["Q1 2027", "Q2 2027", "Q3 2027"], ["2027 Q1", "Q2-27", "3Q27"]),
        (["Q1 2027", "Q2 2027", "Q3 2027"], [date(2027, 1, 1), "Q2", date(2027, 9, 30)]),
        ([date(2027, 1, 1), date(2027, 4, 1), date(2027, 7, 1)], ["Q1 2027", "Q2 2027", "Q3 2027"]),
        (["H2 2027", "H1 2028", "H2 2028"], ["2027 H2", "2028-H1", date(2028, 7, 1)]),
        (["2027-W01", "2027-W02", "2027-W03"], ["Week 1", "W2 2027", date(2027, 1, 18)]),
        ([date(2027, 1, 4), date(2027, 1, 11), date(2027, 1, 18)], ["W1", "11 Jan 2027", "1/18/2027"]),
        ([2027, 2028, 2029], ["2027", 2028, date(2029, 1, 1)]),
        (["January", "February", "March"], ["Jan", date(2027, 2, 1), "Mar-27"]),
        ([1, 2, 3], ["1", "02", 3]),
        ([0, 1, 2], ["0", 1, 2]),
        (["Low", "Build-up", "Peak"], ["low", "Build up", "PEAK"]),
    ],
)
@pytest.mark.parametrize("layout", [down, across])
def test_other_periods_and_their_spellings(listed, typed, layout):
    book = with_periods(listed)
    assert_same_meaning(book.replace(demand=layout(typed)), book.replace(demand=down(listed)))


@pytest.mark.parametrize(
    ("periods", "days"),
    [
        *((spelling, [31, 28, 31]) for spelling in SPELLINGS if spelling != [1, 2, 3]),
        (["Dec 2027", "Jan 2028", "Feb 2028"], [31, 31, 29]),
        (["Feb 2028"], [29]),
        (["Q4 2027", "2028 Q1"], [92, 91]),
        (["H2 2027", "H1 2028"], [184, 182]),
        ([2027, 2028], [365, 366]),
        (["W52 2027", "W1 2028"], [7, 7]),
        ([date(2027, 1, 4), date(2027, 1, 18)], [14, 14]),
        ([date(2027, 1, 15), date(2027, 2, 15)], [31, 28]),
        ([date(2027, 1, 1), date(2027, 4, 1), date(2027, 7, 1)], [90, 91, 92]),
        (["Feb 2027", "Mar 2027", "Q2 2027"], [28, 31, 91]),
        (["04/01/2027", "11/01/2027", "18/01/2027"], [7, 7, 7]),
        # These do not tell.
        ([date(2027, 1, 1)], [0]),
        (["M1", "M2"], [0, 0]),
        ([1, 2], [0, 0]),
        (["Jan 13", "Jan 20", "Jan 27", "Feb 10"], [0, 0, 0, 0]),
        (["2027-11", "2027-12", "2027-13"], [0, 0, 0]),
    ],
)
def test_days_follow_from_dates_and_names(periods, days):
    assert [period.days for period in calendar(periods)] == days


def test_a_name_stays_as_typed_and_a_date_gets_one():
    assert [period.name for period in calendar(["2027-01", DATES[1], "March 27"])] == [
        "2027-01",
        "Feb 2027",
        "March 27",
    ]
    weeks = calendar([date(2027, 1, 25), date(2027, 2, 1)])
    assert [(week.name, week.start.day) for week in weeks] == [("25 Jan 2027", 25), ("1 Feb 2027", 1)]


def test_a_saved_plan_is_read_back_from_its_file_with_its_stock(tmp_path):
    book = MONTHS.replace(
        production_capacity="Site, Item, Capacity; Mill, Jam, 300",
        inventory="Site, Item, Storage cost; Mill, Jam, 1",
    )
    path = book.save(tmp_path / "book.xlsx")
    grids = read_grids(scxl.solve(path).save(path))
    stocks = previous_plan(grids, inputs_of(grids).network).closing_stocks
    # March needs 490 and February 230, of 300 each.
    assert {stock.period.name: held for stock, held in stocks.items()} == pytest.approx(
        {"Jan 2027": 120, "Feb 2027": 190}
    )


def test_typed_days_win_and_a_total_is_no_period():
    book = MONTHS.replace(periods="Period, Days; Jan 2027, 20; Feb 2027; Mar 2027, 22; Total, 42")
    assert [period.days for period in book.network().calendar.periods] == [20, 28, 22]


def test_the_order_of_periods_is_part_of_the_fingerprint():
    assert with_periods("AB").inputs().fingerprint != with_periods("BA").inputs().fingerprint


def test_a_tax_year_may_be_a_number_text_or_merged():
    table = [["Period", "Tax year"], [NAMES[0], 2026], [NAMES[1], "2027"], [NAMES[2], 2027]]
    periods = MONTHS.replace(periods=table).network().calendar.periods
    assert [(each.tax_year.number, each.tax_year.name) for each in periods] == [
        (0, "2026"),
        (1, "2027"),
        (1, "2027"),
    ]
    merged = laid_out("Periods", [*table[:2], [NAMES[1], 2027], [NAMES[2]]], "B3:B4", book=MONTHS)
    assert_same_meaning(merged, MONTHS.replace(periods=table))


@pytest.mark.parametrize(
    ("periods", "expected"),
    [
        ("Period; A; B; a", ("error: Periods!A4", "repeats Periods!A2")),
        ([["Period"], ["Jan 2027"], [DATES[0]]], ("error: Periods!A3", "repeats Periods!A2")),
        ("Period; Jan 2027; 2027-01", ("error: Periods!A3", "repeats", "Periods!A2")),
        ("Period; Q1 2027; Feb 2027", ("error: Periods!A3", "part of", "Q1 2027")),
        ([["Period"], [DATES[0]], [DATES[2]], [DATES[1]]], ("error: Periods!A4", "earlier", "Mar 2027")),
        ("Period; Jan 2027; Feb 2027; Apr 2027; May 2027", ("warning: Periods!A3", "59 days")),
        ("Period, Tax year; A, 1; B, 2; C, 1", ("error: Periods!B4", "two pieces", "Periods!B2")),
        ("Period, Tax year; A, 2027; B; C, 2027", ("error: Periods!B3", "blank", "Periods!B2")),
        ("When; Jan; Feb", ("error: Periods", "no header row with Period")),
        ("Period; A; B; Days are working days only", ("warning: Periods!A4", "a note")),
        ([["Period"], ["M1"], ["M2"], [], ["Draft"]], ("warning: Periods!A5", "a note")),
        ("Period, Days; A, 0", ("error: Periods!B2", "Days is 0")),
        ([["Period"], [time(9)]], ("error: Periods!A2", "date or time")),
        ([["Period"], *([f"P{n}"] for n in range(5000))], ("error: Periods!A522", "5,000", "at most 520")),
    ],
)
def test_a_mistake_on_periods_names_its_cell(periods, expected):
    assert_problems(with_periods([]).replace(periods=periods), expected)


def test_the_most_periods_can_run_across():
    weeks = [datetime(2027, 1, 4) + timedelta(weeks=n) for n in range(520)]
    demand = [["Site", "Item", "Price", *weeks], ["Alder", "Jam", 30, *range(1, 521)]]
    demands = with_periods(weeks).replace(demand=demand).network().demands.values()
    assert {(each.period.number + 1, each.period.days) for each in demands} == {
        (each.quantity, 7) for each in demands
    }
    assert len(demands) == 520


@pytest.mark.parametrize(
    ("listed", "typed", "words"),
    [
        (NAMES, "Apr 2027", 'no period "Apr 2027"'),
        (NAMES, date(2026, 1, 27), "for a day: type Jan 2027"),
        (NAMES, "Q1 2027", 'no period "Q1 2027"'),
        (["Jan 2027", "Jul 2027", "Jan 2028"], "Jan", "could be Jan 2027 or Jan 2028"),
        (["Feb 2027", "Mar 2027", "Apr 2027"], 2, "could be Feb 2027 or Mar 2027"),
        ([date(2027, 1, 2), date(2027, 2, 1)], "01/02/2027", "could be 1 Feb 2027 or 2 Jan 2027"),
        ([], "Jan 2027", 'no period "Jan 2027" in Periods'),
    ],
)
def test_an_unknown_or_ambiguous_period_is_never_guessed(listed, typed, words):
    book = with_periods(listed).add(
        demand=[["Site", "Item", "Quantity", "Price", "Period"], ["Birch", "Tea", 5, 9, typed]]
    )
    assert_problems(book, ("error: Demand!E5", words), ignore_warnings=True)


def test_periods_under_another_heading_are_pointed_out():
    table = [["Site", "Item", "Price", "Month", "Quantity"], *down(NAMES)[1:3]]
    found = [
        ("error: Demand!A3", '"Month"', 'Head that column "Period"'),
        ("warning: Demand!D1", "every period"),
    ]
    one_market = MONTHS.replace(sites=JAM.sheets["Sites"][:3], lanes=JAM.sheets["Lanes"][:2])
    assert_problems(
        one_market.replace(
            demand=table, items="Item; Jam", production_costs=JAM.sheets["Production costs"][:2]
        ),
        *found,
    )


@pytest.mark.parametrize(("typed", "version"), [(None, 1), (1, 1), (2, 2), ("2", 2), (" 2,0 ", 2)])
def test_format_version(typed, version):
    assert JAM.with_settings(format_version=typed).inputs().tables.version == version


@pytest.mark.parametrize(
    ("typed", "words"),
    [(0, "must be 1 or 2"), (1.5, "is 1.5"), (-2, "1 or 2"), ("two", "1 or 2"), (3, "Upgrade scxl")],
)
def test_another_format_version_is_the_only_error(typed, words):
    assert_problems(MONTHS.with_settings(format_version=typed), ("error: Settings!B2", words))


def test_in_format_1_the_new_names_are_the_users_own():
    book = JAM.replace(periods="Period, Days; Week 9, none; Week 9, -1", period="Period; Q1")
    for sheet, column, value in [
        *(("Lanes", name, 3) for name in ("Mode", "Delay", "Period", "Storage", "Crew", "Truck size")),
        *(("Demand", name, 2) for name in ("Period", "Late", "Opening stock", "Days", "Jan 2027")),
        ("Production costs", "Setup", 500),
        ("Sites", "Open at start", "perhaps"),
    ]:
        book = book.set(sheet, column, value)
    assert_same_meaning(book, JAM)
    assert not inputs_of(book).network.calendar.has_periods


@pytest.mark.parametrize(
    ("sheet", "table", "cell"),
    [
        ("demand", down(NAMES)[:3], "Demand!A3"),
        ("demand", "Site, Item, Month, Quantity; Alder, Jam, 1, 5; Alder, Jam, 2, 6", "Demand!A3"),
        ("demand", across(NAMES), "Demand!A1"),
        ("demand", across(DATES), "Demand!A1"),
        ("demand", across(["M1", "M2", "M3"]), "Demand!A1"),
        ("lanes", "From, To, Mode; Mill, Alder, sea; Mill, Alder, air; Mill, Birch", "Lanes!A3"),
        (
            "production_costs",
            "Site, Item, Unit cost, Period; Mill, Jam, 1, A; Mill, Jam, 2, B; Mill, Tea, 1",
            "Production costs!A3",
        ),
        ("inventory", "Site, Item, Opening stock; Mill, Jam, 5", "Inventory!A1"),
    ],
)
def test_in_format_1_an_error_that_format_2_cures_says_how_to_upgrade(sheet, table, cell):
    assert_problems(JAM.replace(**{sheet: table}), (f"error: {cell}", "scxl upgrade"), ignore_warnings=True)


def test_rows_that_repeat_in_one_period_get_no_such_advice():
    table = [*down(NAMES)[:2], down(NAMES)[1]]
    assert_problems(JAM.replace(demand=table), ("error: Demand!A3", "remove one"), ignore_warnings=True)
