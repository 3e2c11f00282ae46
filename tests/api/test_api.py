import doctest
import pickle
import re
import shutil

import pandas as pd
import pytest

import scxl
from scxl.commands.cli import _parser
from tests.commands.running import sheet_names, summary, table
from tests.support.book import Book
from tests.support.books import CHAIN, PUMPS
from tests.support.paths import REPO, TEMPLATE

DOCS = REPO / "docs"


def test_the_examples_in_the_manual(tmp_path, monkeypatch):
    shutil.copy(TEMPLATE, tmp_path)
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testfile(str(DOCS / "python.md"), module_relative=False, encoding="utf-8")
    assert attempted
    assert not failed


def test_the_manual_has_every_public_name_command_and_flag():
    python, commands = ((DOCS / page).read_text(encoding="utf-8") for page in ("python.md", "commands.md"))
    names = [*scxl.__all__, *(name for name in dir(scxl.Plan) if not name.startswith("_"))]
    assert [name for name in names if not re.search(f"[`.]{name}\\b", python)] == []
    (subcommands,) = _parser()._subparsers._group_actions
    words = {
        word
        for parser in subcommands.choices.values()
        for word in re.findall(r"--[\w-]+", parser.format_usage())
    }
    assert [word for word in (*words, *subcommands.choices) if word not in commands] == []


def test_the_scenarios_in_the_manual_suit_the_template():
    text = (DOCS / "scenarios.md").read_text(encoding="utf-8")
    lines = text[text.index("| Scenario | Sheet |") :].partition("\n\n")[0].splitlines()
    header, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in lines)
    assert scxl.check(scxl.read(TEMPLATE) | {"Scenarios": pd.DataFrame(rows, columns=header)}).empty


def test_tables_equal_the_command_lines_sheets(command, tmp_path):
    book = CHAIN.save(tmp_path / "chain.xlsx")
    plan = scxl.solve(scxl.read(book))
    command("solve", book)
    assert plan.profit_after_tax == pytest.approx(1600, rel=1e-3)
    for name in ("flows", "production", "prices", "sales", "profits", "intercompany", "margins"):
        frame = getattr(plan, name).astype(object).fillna("")
        assert frame.to_dict("records") == table(book, f"Plan {name}", frame.columns[0])


def test_read_gives_typed_values_that_mean_what_the_workbook_does(tmp_path):
    book = (
        CHAIN.set("Entities", "Tax rate", "10%", Entity="Hub")
        .add(items="Item; 1001")
        .save(tmp_path / "a.xlsx")
    )
    tables = scxl.read(book)
    assert tables["Entities"]["Tax rate"].tolist() == [0.35, 0.1, 0.35]
    assert tables["Items"]["Item"].tolist() == ["Beans", "Coffee", "1001"]
    assert tables["Lanes"]["Lead time"].isna().all()
    assert "Agreements" not in tables


# Far may send 4 of the 10, at 1 each. Near sends the rest at 3.
REGIONS = Book(
    settings="Setting, Value; Format version, 2",
    sites="Site, Type, Region, Phone; Far, plant, Asia, 1; Near, plant, Europe, 2; Ayr, customer",
    lanes="From, To, Unit cost; Far, Ayr, 1; Near, Ayr, 3",
    demand="Site, Quantity; Ayr, 10",
    limits="Limit, Measure, Where, Max; Imports, shipped, From.Region = Asia, 4",
)


def test_read_keeps_the_users_columns_that_a_limit_tests(tmp_path):
    tables = scxl.read(REGIONS.save(tmp_path / "a.xlsx"))
    assert "Phone" not in tables["Sites"]
    assert scxl.solve(tables).total_cost == pytest.approx(22)


def test_a_matrix_may_have_its_sites_in_an_unnamed_index(tmp_path):
    tables = scxl.read(REGIONS.save(tmp_path / "a.xlsx"))
    tables["Lanes"] = pd.DataFrame({"Ayr": [2, 5]}, index=["Far", "Near"])
    assert scxl.solve(tables).total_cost == pytest.approx(38)


def test_read_refuses_what_it_cannot_type(tmp_path):
    with pytest.raises(scxl.InputError, match="Demand!C2"):
        scxl.read(PUMPS.set("Demand", "Quantity", "many").save(tmp_path / "a.xlsx"))
    with pytest.raises(scxl.InputError, match="Sites"):
        scxl.read(Book(budget="Month; May").save(tmp_path / "b.xlsx"))


def test_a_named_index_and_nullable_types_are_read(tmp_path):
    tables = {
        name: frame.convert_dtypes() for name, frame in scxl.read(PUMPS.save(tmp_path / "a.xlsx")).items()
    }
    tables["Demand"] = tables["Demand"].set_index(["Site", "Item"])
    assert scxl.solve(tables).profit_after_tax == pytest.approx(225)


def test_save_writes_into_the_workbook_or_on_its_own(tmp_path):
    book = PUMPS.save(tmp_path / "book.xlsx")
    before = book.read_bytes()
    copy, alone = (
        scxl.solve(book).save(tmp_path / "copy.xlsx"),
        scxl.solve(scxl.read(book)).save(tmp_path / "alone.xlsx"),
    )
    assert book.read_bytes() == before
    assert "Demand" in sheet_names(copy)
    assert "Demand" not in sheet_names(alone)
    assert summary(copy)["Profit after tax"] == summary(alone)["Profit after tax"] == pytest.approx(225)


def test_results_on_their_own_never_replace_a_workbook_of_inputs(tmp_path):
    book = PUMPS.save(tmp_path / "book.xlsx")
    before = book.read_bytes()
    with pytest.raises(scxl.InputError, match="other sheets"):
        scxl.solve(scxl.read(book)).save(book)
    assert book.read_bytes() == before


def test_errors_carry_their_problems(tmp_path):
    book = PUMPS.add(production_capacity="Site, Item, Capacity; Works, Pump, 70").save(tmp_path / "a.xlsx")
    with pytest.raises(scxl.NoPlanError, match="Production capacity!C2") as caught:
        scxl.solve(book)
    assert pickle.loads(pickle.dumps(caught.value)).problems == caught.value.problems
    with pytest.raises(scxl.InputError, match="Gap"):
        scxl.solve(book, gap=-1)
    with pytest.raises(TypeError, match="DataFrame"):
        scxl.solve({"Items": ["Pump"]})
    assert scxl.check(tmp_path / "missing.xlsx")["Severity"].tolist() == ["error"]


def test_a_table_of_an_unknown_name_gets_a_warning(tmp_path):
    tables = scxl.read(PUMPS.save(tmp_path / "book.xlsx")) | {"Contracts": pd.DataFrame({"Site": ["Works"]})}
    for problems in (scxl.check(tables), scxl.solve(tables).problems):
        assert problems[["Severity", "Sheet"]].to_numpy().tolist() == [["warning", "Contracts"]]


def test_a_plan_is_not_saved_over_another_model(tmp_path):
    plan = scxl.solve(PUMPS.save(tmp_path / "book.xlsx"))
    with pytest.raises(scxl.InputError, match="another model"):
        plan.save(CHAIN.save(tmp_path / "other.xlsx"))


def test_a_warning_says_why_a_plan_was_saved_beside_its_workbook(tmp_path):
    book = PUMPS.save(tmp_path / "book.xlsx")
    plan = scxl.solve(book)
    (tmp_path / "~$book.xlsx").touch()
    with pytest.warns(UserWarning, match="book.xlsx is open in Excel"):
        assert plan.save(book) == tmp_path / "book (plan).xlsx"
