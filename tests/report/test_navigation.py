"""Plan summary leads to every sheet on view, and no link leads to a hidden one."""

import pytest

from scxl.domain.problems import warning
from scxl.report.layout import Link
from tests.report.depots import solved
from tests.report.reports import cells, report, text
from tests.report.season import SEASON, season_plan


def linked(sheet):
    return {value.sheet for value in cells(sheet).values() if isinstance(value, Link)}


def hidden(sheets):
    return {name for name, sheet in sheets.items() if sheet.hidden}


@pytest.mark.parametrize("run", [solved, lambda: report(SEASON, season_plan)])
def test_the_summary_links_to_just_the_sheets_on_view(run):
    sheets = run()
    assert linked(sheets["Plan summary"]) == sheets.keys() - hidden(sheets) - {"Plan summary"}
    for name in sheets.keys() - hidden(sheets):
        assert not linked(sheets[name]) & hidden(sheets), name
    assert "Plan search, Plan provenance and the sheets with nothing to say are hidden" in text(
        sheets["Plan summary"]
    )


def test_a_warning_and_an_unproven_plan_bring_their_sheets_into_view():
    unproven = {"status": "feasible", "ended_by": "time limit", "room": 50.0}
    sheets = report(SEASON, season_plan, unproven, problems=[warning("Demand", "Look here.")])
    assert {"Plan problems", "Plan search"} <= linked(sheets["Plan summary"]) - hidden(sheets)


def test_the_summary_links_to_a_comparison_of_scenarios_beside_it():
    assert "Plan scenarios" in linked(report(SEASON, season_plan, with_scenarios=True)["Plan summary"])


def test_format_1_has_no_list_and_hides_nothing():
    sheets = report()
    assert not hidden(sheets) and "Where to look" not in text(sheets["Plan summary"])
