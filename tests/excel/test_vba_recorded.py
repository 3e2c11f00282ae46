"""VBA that no spreadsheet here can run: charts, page set-up, dialogs, the ribbon's callback, starting Python.

pyOpenVBA's interpreter runs it on objects that have the members of Excel's type library and only record what
is done to them. That shows what the VBA asks of Excel, and not what Excel makes of it.
"""

import pytest
from pyopenvba.apps.excel._bridge import ExcelBridge
from pyopenvba.interpreter._objects import MemberSpec, VBAObject
from pyopenvba.interpreter._runtime import UNRESOLVED, Interpreter
from pyopenvba.interpreter._values import NOTHING, error

from scxl.desktop import link, render
from scxl.report.charts import ChartData
from scxl.report.layout import Area, ResultSheet
from tests.excel import type_library as library
from tests.excel.interpreted import MODULES

PLAIN_VALUES = {"String": "", "Boolean": False}


class Recorded(VBAObject):
    """`path` is how it was reached, such as Range("A1").Font."""

    def __init__(self, excel, kind, path):
        self.excel, self.vba_type_name, self.path = excel, kind, path

    def vba_default_member(self):
        return MemberSpec("Item", "property") if "Item" in library.members(self.vba_type_name) else None

    def vba_value(self):
        """Excel's own properties take an object as it is."""
        return self

    def vba_member(self, name):
        return MemberSpec(name, "property")

    def _spelled(self, name):
        return {each.lower(): each for each in library.members(self.vba_type_name)}.get(name.lower(), name)

    def vba_get(self, name, args=(), named=None):
        name, kind = self._spelled(name), self.vba_type_name
        shown = [*map(shown_as, args), *(f"{key}:={shown_as(each)}" for key, each in (named or {}).items())]
        path = f"{self.path}.{name}" + (f"({', '.join(shown)})" if shown else "")
        self.excel.log.append(path)
        if name in self.excel.answers:
            if isinstance(answer := self.excel.answers[name], Exception):
                raise answer
            return answer
        result = (library.indexed if args else library.type_of)(kind, name) if library.is_class(kind) else ""
        return (
            Recorded(self.excel, result, path) if library.is_class(result) else PLAIN_VALUES.get(result, 0.0)
        )

    def vba_set(self, name, value, args=(), named=None, *, by_ref=False):
        name = self._spelled(name)
        assert library.members(self.vba_type_name)[name]["access"] != "read-only"
        self.excel.log.append(f"{self.path}.{name} = {shown_as(value)}")


def shown_as(value):
    if isinstance(value, Recorded):
        return value.path
    return f"{value:g}" if isinstance(value, int | float) else f'"{value}"'


class RecordingExcel(ExcelBridge):
    def __init__(self):
        super().__init__(Recorded(self, "Application", "Application"))
        self.log, self.answers = [], {}
        self.vba = Interpreter(self)
        for name, source in MODULES.items():
            # The interpreter cannot call a DLL.
            source = source.replace("CStr(GetCurrentProcessId())", '"77"')
            self.vba.add_module(source, name=name)
        self.do("Unattended 600", "Set JobBook = ActiveWorkbook")

    def global_object(self, name):
        return self.application if name == "application" else UNRESOLVED

    def create(self, type_name):
        return Recorded(self, type_name.removeprefix("Scripting."), type_name)

    def do(self, *statements):
        name = f"Steps{len(self.vba.modules)}"
        self.vba.add_module("\n".join(["Function Main()", *statements, "End Function"]), name=name)
        return self.vba.run(f"{name}.Main")

    def macro(self, name):
        return lambda *arguments: self.vba.run(name.partition("!")[2], list(arguments))

    def on_a_sheet(self, step):
        self.do("Set ChosenSheet = ActiveSheet")
        assert link.perform(self, step) == [[""]]

    def at(self, ending):
        """Where in the log the one entry with that ending is."""
        [position] = [at for at, entry in enumerate(self.log) if entry.endswith(ending)]
        return position


@pytest.fixture
def excel():
    return RecordingExcel()


def test_a_chart_gets_its_series_and_an_axis_that_follows_their_cells(excel, tmp_path):
    sheet = ResultSheet("Plan summary", [], [])
    rows = [["Łódź", 2.5e6], ["Hub", 1e6]]
    ChartData(sheet, 40).add("Tax", {'"Net"': "1F3864"}, rows, Area(1, 4, 9, 8), legend=True)
    [step] = [step for step in render.finishing_steps(sheet, tmp_path, is_new=False) if step[0] == "?chart"]

    excel.on_a_sheet(step)

    in_millions = '#,##0.0,,"m"'
    values = 'NewSeries.Values = Application.ActiveSheet.Range("D1:H9").Worksheet.Range'
    first_series = excel.at(f'{values}("B41:B42")')
    assert first_series < excel.at(f'{values}("C41:C42")')
    assert excel.at(f'.Range("B41:B42").NumberFormat = "{in_millions};-{in_millions};0"') < first_series
    assert excel.at("Axes(2).TickLabels.NumberFormatLinked = 1") > first_series
    assert not [entry for entry in excel.log if "TickLabels.NumberFormat =" in entry]
    for ending in ('.Name = "="""Net""""', f".RGB = {0x64381F:g}", '.Text = "Tax"', ".ReversePlotOrder = 1"):
        excel.at(ending)


@pytest.mark.parametrize(("share", "ends"), [(1.0, ["1"]), (1.3, [])])
def test_an_axis_of_shares_ends_at_the_whole_unless_a_bar_passes_it(excel, tmp_path, share, ends):
    sheet = ResultSheet("Plan map", [], [])
    ChartData(sheet, 40).add("Use", {"Used": "1F3864"}, [["A", share]], Area(1, 4, 9, 8), number_format="0%")
    [step] = [step for step in render.finishing_steps(sheet, tmp_path, is_new=False) if step[0] == "?chart"]

    excel.on_a_sheet(step)

    assert [entry.split()[-1] for entry in excel.log if "Axes(2).MaximumScale = " in entry] == ends


def test_a_line_is_drawn_over_the_columns_of_a_chart_over_time(excel, tmp_path):
    sheet, rows = ResultSheet("Plan calendar", [], []), [["Jan 2027", 5.0, 8.0], ["Feb 2027", 8.0, 8.0]]
    series = {"Used": "5B8AC6", "Capacity": "1F3864"}
    ChartData(sheet, 40).add("Load", series, rows, Area(1, 4, 9, 8), over_time=True, lines=["Capacity"])
    [step] = [step for step in render.finishing_steps(sheet, tmp_path, is_new=False) if step[0] == "?chart"]

    excel.on_a_sheet(step)

    # Stacked columns are Excel's type 52, and a line its type 4.
    assert [entry.split()[-1] for entry in excel.log if ".ChartType = " in entry] == ["52", "52", "4"]
    assert excel.at(".ChartType = 4") < excel.at(f".Line.ForeColor.RGB = {0x64381F:g}")
    assert not [entry for entry in excel.log if "TickLabelSpacing" in entry]


def test_a_curve_has_marks_and_gaps_and_no_setting_of_bars(excel, tmp_path):
    sheet = ResultSheet("Plan scenarios", [], [])
    ChartData(sheet, 40).add_curve("Depots", ["Cost"], [["1", None], ["2", 8.0]], Area(1, 4, 9, 8))
    [step] = [step for step in render.finishing_steps(sheet, tmp_path, is_new=False) if step[0] == "?chart"]

    excel.on_a_sheet(step)

    # In Excel's numbers: a line with markers, a circle, and blanks not plotted.
    assert excel.at(".ChartType = 65") < excel.at(".MarkerStyle = 8") < excel.at(".DisplayBlanksAs = 1")
    assert not [entry for entry in excel.log if "GapWidth" in entry or "InvertIfNegative" in entry]


def test_a_picture_is_embedded_in_the_middle_of_its_place(excel):
    excel.answers |= {"Left": 10.0, "Top": 20.0, "Width": 400.0, "Height": 100.0}
    excel.on_a_sheet(("picture", "A1:F9", "map.png", 2.0, "The network"))
    excel.at('Shapes.AddPicture("map.png", 0, -1, 110, 20, 200, 100).AlternativeText = "The network"')


def test_the_page_is_set_up_without_the_printer(excel):
    excel.on_a_sheet(("page", True, True, "$A$1:$H$40", 4, "$A:$C", 1))
    silent, talking = excel.at(".PrintCommunication = 0"), excel.at(".PrintCommunication = 1")
    for ending in (".Orientation = 2", ".Zoom = 0", ".FitToPagesWide = 1", ".FitToPagesTall = 1"):
        assert silent < excel.at(ending) < talking
    assert excel.at('.PrintTitleRows = "$4:$4"') < silent
    assert excel.at('.PrintTitleColumns = "$A:$C"') < silent


def click(excel, button):
    excel.answers["Id"] = button
    excel.vba.run("ScxlRibbonClick", [Recorded(excel, "IRibbonControl", "control")])
    return excel.do("Main = TakeMessages()")


def test_the_ribbons_solve_starts_a_hidden_python_without_waiting(excel):
    assert click(excel, "scxlSolve") == ""
    [started] = [entry for entry in excel.log if entry.startswith("WScript.Shell")]
    assert started.startswith('WScript.Shell.Run(""python" -E -P -m scxl.excel job ')
    assert started.endswith('-1 77", 0, 0)')
    assert "still working" in click(excel, "scxlCheck")


def test_error_70_names_defenders_rule_and_frees_the_buttons(excel):
    excel.answers["Run"] = error(70)
    message = click(excel, "scxlSolve")
    assert (
        "Block all Office applications from creating child processes" in message and "solve --open" in message
    )
    assert not excel.do("Main = JobIsRunning()")


def test_new_model_adds_the_template_and_offers_to_save_it_with_its_macro(excel):
    excel.answers["PathSeparator"] = "\\"
    excel.do("Unattended 0")
    click(excel, "scxlNewEmpty")
    assert excel.at('Workbooks.Add("files\\Empty.xlsm")') < excel.at(
        'Dialogs(5).Show("Supply chain plan", 52)'
    )


@pytest.mark.parametrize(("typed", "given"), [("Łódź closes", "Łódź closes"), (False, "")])
def test_a_scenarios_name_is_asked_for_in_excels_own_box(excel, typed, given):
    excel.answers |= {"InputBox": typed, "Text": "Łódź"}
    assert excel.do("Unattended 0", "Main = AskForScenario()") == given
    excel.at('"scxl", "Łódź", Type:=2)')


def test_a_copy_is_saved_and_protected_view_is_noticed(excel):
    link.perform(excel, ("save copy", "C:\\Łódź\\a.xlsm"))
    excel.at('ActiveWorkbook.SaveCopyAs("C:\\Łódź\\a.xlsm")')
    assert excel.do("Main = ProtectedViewInFront()")
    excel.answers["ActiveProtectedViewWindow"] = NOTHING
    assert not excel.do("Main = ProtectedViewInFront()")


def test_a_sheet_gets_a_hidden_name(excel):
    excel.on_a_sheet(("name", "scxl_words", '="0a1b2c"'))
    assert any("Names.Add" in entry and "scxl_words" in entry and "0a1b2c" in entry for entry in excel.log)


def test_each_example_opens_its_own_file(excel):
    excel.answers["PathSeparator"] = "\\"
    click(excel, "scxlNewExample2")
    assert 'Application.Workbooks.Add("files\\Example2.xlsm")' in excel.log


@pytest.mark.parametrize("typed", ["", "Jan 2028", False])
def test_an_empty_name_for_the_new_period_is_not_a_cancel(excel, typed):
    excel.answers["InputBox"] = typed
    assert excel.do("Unattended 0", "Main = VarType(AskForPeriod()) = vbString") == (typed is not False)
