"""The buttons other than Solve, and a workbook as people really keep one."""

import zipfile

import openpyxl
import pytest
import xlsxwriter

from scxl.app import comparing as scenarios
from scxl.app import workflow
from scxl.excel import jobs
from scxl.files import read_workbook as files
from scxl.template import new_workbook
from tests.app.test_roll import AHEAD
from tests.excel.office.desktop import cell, summary, table
from tests.support.books import PUMPS

# Each pump earns 3 before tax and 2.25 after.
WHAT_IFS = PUMPS.replace(
    scenarios="""
        Scenario | Sheet | Where | Column | Action | Value
        Boom | Demand | | Quantity | multiply | 2
        Typo | Demand | Site = Nowhere | Quantity | set | 1
    """
)


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.delenv("SCXL_SCHEDULER", raising=False)


def test_evaluate_prices_the_current_plan(office, open_book):
    book = PUMPS.set("Demand", "Minimum", 0).replace(
        current_plan="From, To, Item, Quantity; Works, Client, Pump, 40"
    )
    document = open_book(book)
    assert office.run("Evaluate") == ""
    assert summary(document)["Profit after tax"] == pytest.approx(90)


def test_scenarios_are_compared_and_one_becomes_a_workbook(office, open_book, tmp_path):
    document = open_book(WHAT_IFS)
    assert office.run("Scenarios") == ""
    base, boom, typo = table(document, "Plan scenarios", "Scenario")
    assert (base["Profit after tax"], boom["Profit after tax"]) == pytest.approx((225, 450))
    assert typo["Status"] == "invalid"

    cell(document, "Demand!C2").Value = 300
    office.vba("Prompts.AnswerWith", str(tmp_path / "Boom"), "boom")
    assert "1,350.00" in office.run("ScenarioWorkbook")
    assert openpyxl.load_workbook(tmp_path / "Boom.xlsx")["Demand"]["C2"].value == 600
    assert cell(document, "Demand!C2").Value == 300

    office.vba("Prompts.AnswerWith", str(tmp_path / "Bloom"), "Bloom")
    assert "Boom" in office.run("ScenarioWorkbook")
    assert not (tmp_path / "Bloom.xlsx").exists()


def test_stop_ends_the_scenarios_and_says_how_many_are_left(office, open_book, monkeypatch):
    document = open_book(WHAT_IFS)

    def compare(grids, *, on_progress, stop, **options):
        def watch(progress):
            on_progress(progress)
            if str(progress).startswith("Scenarios: 0 of"):
                assert stop.wait(120), "Stop never reached the scenarios"

        return real_compare(grids, on_progress=watch, stop=stop, **options)

    real_compare = scenarios.compare
    monkeypatch.setattr(scenarios, "compare", compare)
    office.app.before_macro = lambda _: (
        office.app.status.startswith("Scenarios: 0 of") and office.press("Stop")
    )
    assert office.run("Scenarios") == ""
    statuses = {row["Scenario"]: row["Status"] for row in table(document, "Plan scenarios", "Scenario")}
    assert statuses["Base"] == "optimal" and "not run" in statuses.values()
    assert "not run" in office.app.status


def test_share_makes_a_macro_free_copy_and_touches_no_other_file(office, tmp_path):
    path = tmp_path / "model.xlsm"
    new_workbook(path)
    original = path.read_bytes()
    document = office.open(path)
    cell(document, "Entities!B5").Value = 0.123
    taken = tmp_path / "shared.xlsx"
    taken.write_text("someone's work")
    office.vba("Prompts.AnswerWith", str(taken), "")

    assert "shared (2).xlsx" in office.run("Share")

    with zipfile.ZipFile(tmp_path / "shared (2).xlsx") as copy:
        assert not [name for name in copy.namelist() if "vba" in name.lower()]
    assert openpyxl.load_workbook(tmp_path / "shared (2).xlsx")["Entities"]["B5"].value == 0.123
    assert (path.read_bytes(), taken.read_text(), document.Title) == (
        original,
        "someone's work",
        "model.xlsm",
    )


def test_share_can_leave_out_the_inputs(office, open_book, tmp_path):
    office.app.skipped = ()
    open_book(PUMPS)
    office.run("Solve")
    office.vba("Prompts.AnswerWith", str(tmp_path / "results.xlsx"), "")
    message = office.run("ShareResults")
    assert "Plan summary, Plan statement" in message and "warning" not in message
    assert openpyxl.load_workbook(tmp_path / "results.xlsx")["Plan summary"]["B6"].value == pytest.approx(225)
    names = openpyxl.load_workbook(tmp_path / "results.xlsx").sheetnames
    assert "Plan flows" in names and all(name.startswith("Plan ") for name in names)


def test_share_saves_to_a_onedrive_address_in_its_folder_or_not_at_all(
    office, open_book, tmp_path, monkeypatch
):
    open_book(PUMPS)
    (folder := tmp_path / "OneDrive" / "Plans").mkdir(parents=True)
    monkeypatch.setenv("OneDriveConsumer", str(folder.parent))
    office.vba("Prompts.AnswerWith", "https://d.docs.live.net/9f3a/Plans/copy.xlsx", "")
    assert str(folder / "copy.xlsx") in office.run("Share") and (folder / "copy.xlsx").is_file()

    office.vba("Prompts.AnswerWith", "https://acme.sharepoint.com/sites/Supply/Plans/other.xlsx", "")
    assert "is not synced" in office.run("Share")
    assert not list(tmp_path.rglob("other*"))


def test_upgrade_asks_first_and_saves_a_copy_only_after_a_yes(office, open_book, tmp_path):
    open_book(PUMPS.set("Demand", "Period", None).set("Lanes", "Mode", "Road"))
    office.vba("Prompts.AnswerWith", str(copy := tmp_path / "new.xlsx"), "no")
    assert "Lanes!E1" in office.run("Upgrade")
    assert len(office.tickets()) == 1 and not copy.exists()

    office.vba("Prompts.AnswerWith", str(copy), "yes")
    assert "Upgrade as they are?" in office.run("Upgrade")
    jobs.run(office.tickets()[2], office.app.pid)
    assert str(copy) in office.messages()
    assert workflow.prepare(files.read_grids(copy)).tables.version == 2


def test_roll_forward_saves_a_copy_from_the_plan_that_the_button_wrote(office, open_book, tmp_path):
    document = open_book(AHEAD)
    office.vba("Prompts.AnswerWith", str(copy := tmp_path / "next.xlsx"), "April 2027")
    assert "solve first" in office.run("Roll")
    office.run("Solve")
    assert "added April 2027" in office.run("Roll")
    assert workflow.solve(files.read_grids(copy)).accounts.profit_after_tax == pytest.approx(700)
    assert cell(document, "Periods!A2").String == "Jan 2027"


def test_input_sheets_with_no_rows_are_hidden_and_shown(office, open_book):
    document = open_book(PUMPS.replace(agreements="Site, Item, Max supply", mine="Nothing here"))

    def hidden():
        return [sheet.Name for sheet in document.Sheets if not sheet.IsVisible]

    assert (office.run("HideUnused"), hidden()) == ("", ["Agreements"])
    document.Sheets["Mine"].IsVisible = False
    assert (office.run("ShowAll"), hidden()) == ("", ["Mine"])


def test_cancelling_the_save_dialog_starts_nothing(office, open_book):
    open_book(PUMPS)
    office.vba("Prompts.AnswerWith", "", "")
    office.press("Share")
    assert office.tickets() == []


def test_a_messy_workbook_reads_like_its_file_and_gives_the_profit_of_a_clean_one(office, tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "messy.xlsx") as workbook:
        sheets = {
            " ENTITIES": [["Tax rates 2027"], [], ["Tax rate (IR)", "entity"], ["25%", "Grupo Bogotá"]],
            "sites": [
                ["Type", "Site", "Entity"],
                ["Plant", 1001, "grupo\u00a0bogotá "],
                ["customer", "NA"],
                ["customer", "001"],
            ],
            "Items": [["Item", "Owner"], ["Pump", "Ana"]],
            "Lanes": [["From", "To", "Unit cost"], [None, "NA", "1,00"], [None, "001", 1]],
            "Production costs": [["Site", "Item", "Unit cost"], ["1001", "PUMP", "$6.00"]],
            "Demand": [
                ["Site", "Item", "Quantity", "Price"],
                ["NA", "Pump", 60, 10],
                [],
                ["001", "Pump", None, 10],
                ["Total", None, 100],
            ],
        }
        for name, rows in sheets.items():
            sheet = workbook.add_worksheet(name)
            for number, row in enumerate(rows, 2):
                sheet.write_row(number, 1, row)
        workbook.get_worksheet_by_name("Lanes").merge_range("B4:B5", "1001", workbook.add_format())
        sheet.write_formula("D6", "=100-D4", None, 40)
        sheet.autofilter("B3:E6")
        sheet.filter_column_list("B", ["NA"])
        sheet.set_row(5, options={"hidden": True})

    opened = workflow.solve(office.grids(office.open(path)))

    assert opened.status == "optimal", opened.problems
    assert opened.accounts.profit_after_tax == pytest.approx(225)
    assert opened.inputs.fingerprint == workflow.prepare(files.read_grids(path)).fingerprint
