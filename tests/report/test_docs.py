"""docs/results.md lists the sheets and columns that are really written."""

import math
import re

from scxl.report.assembly import HEADINGS, SHEET_NAMES, scenarios_sheet
from scxl.report.scenarios import ScenarioResult
from scxl.report.tabular import plain_table
from tests.plan.plans import EXTENDED, extended_plan, with_current_plan
from tests.report.depots import solved
from tests.report.reports import column, report
from tests.report.season import SEASON, season_plan
from tests.support.paths import REPO

PAGE = (REPO / "docs" / "results.md").read_text(encoding="utf-8")


def test_every_sheet_column_and_measure_is_listed():
    book = EXTENDED.set("Purchase prices", "Basis", "total")
    book = book.add(production_costs="Site, Item, Unit cost, Recipe; Shop, Coffee, 99, By hand")
    book = book.add(
        sites="Site, Type, Entity, Status; Stall, outlet, Retail, optional",
        demand="Site, Item, Quantity, Price; Stall, Coffee, 5, 30",
    )
    marginals, outcome = {("Demand", 2, "Quantity"): math.nan}, {"corners": (1.0, 2.0)}
    sheets = report(with_current_plan(book), extended_plan, outcome, marginals)
    sheets["Plan scenarios"] = scenarios_sheet([ScenarioResult("Base", "no plan")], "")
    listed = re.findall(r"^\| (Plan [\w ]+) \| .* \| (.*) \|$", PAGE, re.MULTILINE)
    assert [(name, columns.replace("*", "").split(", ")) for name, columns in listed] == list(
        HEADINGS.items()
    )
    written = [*sheets.values(), *report(SEASON, season_plan).values(), *solved().values()]
    assert {sheet.name for sheet in written} == set(SHEET_NAMES)
    for sheet in written:
        headings, own = plain_table(sheet)[0], HEADINGS[sheet.name]
        assert headings[: len(own)] == own[: len(headings)]
        assert len(headings) <= len(own) or headings[-3:] == ["M1", "M2", "M3"]
    assert [measure for measure in column(sheets["Plan summary"], "Value") if measure not in PAGE] == []
