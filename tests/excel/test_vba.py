"""The VBA cannot be compiled by Excel here, so it is checked statically for each platform."""

import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
from pyvbaanalysis import ConditionalCompilationEnvironment, ModuleInput, ModuleSymbolKind, analyze_project

from scxl.desktop import addin, install
from scxl.excel import jobs

SOURCES = addin.source_folder()
MODULES = addin.modules(addin.Installation("C:\\Users\\José 林\\python.exe", "C:\\files", "0.37.8", "build"))
PYTHON = "".join(path.read_text("utf-8") for path in Path(addin.__file__).parent.glob("*.py"))
MAC_LIBRARY = """Option Explicit
Public Function AppleScriptTask(ByVal file As String, ByVal handler As String, ByVal text As String) As String
    AppleScriptTask = file & handler & text
End Function
"""
PLATFORMS = {
    "Windows, 64 bits": {"Mac": 0, "Win32": 1, "Win64": 1},
    "Windows, 32 bits": {"Mac": 0, "Win32": 1, "Win64": 0},
    "macOS": {"Mac": 1, "Win32": 0, "Win64": 0, "MAC_OFFICE_VERSION": 16},
}


def findings(modules, platform):
    if platform == "macOS":  # the checker knows only the library of VBA for Windows
        modules = modules | {"MacLibrary": MAC_LIBRARY}
    inputs = [ModuleInput(name, ModuleSymbolKind.STANDARD, source) for name, source in modules.items()]
    constants = ConditionalCompilationEnvironment(compiler_constants={"VBA7": 1} | PLATFORMS[platform])
    found = analyze_project(
        inputs, conditional_compilation=constants, referenced_libraries=["stdole", "Office"]
    )
    return [
        f"{name}: {finding.code}: {finding.message}"
        for name, module in found.items()
        for finding in module
        if (name, finding.code) != ("xlwings", "option-explicit-missing")
    ]


def procedures(module):
    """Each procedure's parameters, by its name."""
    source = MODULES[module].replace(" _\n", " ")
    found = re.findall(r"(?m)^(?:Public |Private )?(?:Sub|Function) (\w+)\((.*)\)", source)
    return {name: [part.strip() for part in parameters.split(",") if part] for name, parameters in found}


@pytest.mark.parametrize("platform", PLATFORMS)
def test_add_in_and_template_pass_the_static_check(platform):
    assert findings(MODULES, platform) == []
    assert findings({"Start": (SOURCES / "template/Start.bas").read_text()}, platform) == []


def test_the_static_check_looks_at_the_branch_of_its_platform():
    broken = {"Broken": "Option Explicit\nSub Run()\n#If Mac Then\nanswr = 1\n#End If\nEnd Sub\n"}
    assert any("answr" in finding for finding in findings(broken, "macOS"))
    assert not findings(broken, "Windows, 64 bits")


@pytest.mark.parametrize("name", MODULES)
def test_every_block_is_closed_and_the_source_is_ascii(name):
    code = re.sub(r'"[^"\n]*"|\'.*', "", MODULES[name].replace(" _\n", " "))
    pairs = {
        r"^ *If .* Then *$": r"^ *End If",
        r"^ *#If ": r"^ *#End If",
        r"^ *With ": r"^ *End With",
        r"^ *For ": r"^ *Next",
        r"^ *Select Case": r"^ *End Select",
    }
    for opening, closing in pairs.items():
        assert len(re.findall(opening, code, re.M)) == len(re.findall(closing, code, re.M)), opening
    assert MODULES[name].isascii()


def test_every_ribbon_button_has_its_callback_and_its_case():
    buttons = ElementTree.parse(SOURCES / "ribbon.xml").findall(".//{*}button")
    for button in buttons:
        assert procedures("Commands")[button.get("onAction")] == ["control As IRibbonControl"]
    cases = re.findall(r'Case "(\w+)"', MODULES["Commands"])
    examples = [f"scxlNew{Path(name).stem}" for name, example in install.TEMPLATES.items() if example]
    assert sorted(cases + examples) == sorted(button.get("id") for button in buttons)
    assert {"Solve", "Stop", "Check", "Evaluate", "Scenarios"} <= {button.get("label") for button in buttons}


def test_every_macro_that_is_called_by_name_exists():
    names = re.findall(r'"(Job|Exchange)\.(\w+)"', PYTHON)
    names += re.findall(r"'scxl.xlam'!(\w+)\.(\w+)", "".join(MODULES.values()))
    [button] = re.findall(r'"scxl.xlam!(\w+)"', (SOURCES / "template/Start.bas").read_text())
    assert len(names) > 6
    for module, name in [*names, ("Commands", button)]:
        assert name in procedures(module), f"{module}.{name}"


def test_the_buttons_ask_for_jobs_and_templates_that_exist():
    started = re.findall(r'(?:StartJob|SaveShared) "([^"]+)"', MODULES["Commands"])
    offered = re.findall(r'"offer", "([^"]+)"', Path(jobs.__file__).read_text("utf-8"))
    assert {*started, *offered} == set(jobs._ACTIONS)
    empty = {name for name, example in install.TEMPLATES.items() if not example}
    assert set(re.findall(r'NewModel "([^"]+)"', MODULES["Commands"])) == empty


def test_the_libreoffice_stand_ins_take_what_the_real_procedures_take():
    for path in (Path(__file__).parent / "office/basic").glob("*.bas"):
        source = path.read_text().replace(" _\n", " ")
        source = source.replace("sheet As Object", "sheet As Worksheet").replace(
            "place As Object", "place As Range"
        )
        for name, parameters in procedures(path.stem).items():
            if found := re.search(rf"(?m)^Public \w+ {name}\((.*)\)", source):
                assert [part.strip() for part in found[1].split(",") if part] == parameters


def test_nothing_of_a_workbook_can_choose_what_runs():
    code = re.sub(r"(?m)^ *'.*", "", "\n".join(MODULES.values()))
    # xlwings' ways to take a command, an interpreter or an import path from a cell, a sheet or a folder.
    for word in ("RunPython", "RunFrozenPython", "GetConfig", ".conf", "PYTHONPATH", "FullName", "cmd.exe"):
        assert word not in code
    launches = [
        line.strip() for line in code.splitlines() if re.search(r"Shell|AppleScriptTask| serve ", line)
    ]
    for line in launches:
        variables = set(re.findall(r"& (?:CStr\()?(\w+)", line))
        assert variables <= {"ticket", "GetCurrentProcessId"}, line
    assert len(launches) == 5
    assert "-E -P -m scxl.excel" in "".join(re.findall(r'PythonCommand & .*"(.*)"', code))


def test_esc_is_disabled_in_everything_that_excel_or_python_starts():
    started = {name for _, name in re.findall(r'"(Job|Exchange)\.(\w+)"', PYTHON)}
    started |= set(re.findall(r"'scxl.xlam'!\w+\.(\w+)", "".join(MODULES.values())))
    for name in started | {"ScxlSolve", "Press", "Figure", "SCXL_CHECK"}:
        [body] = re.findall(rf"(?ms)^\w+ \w+ {name}\(.*?\n(.*?)^End ", "".join(MODULES.values()))
        statements = [
            line.strip() for line in body.splitlines() if not re.match(r" *(Dim|'|.*Volatile)", line)
        ]
        assert statements[0] == "IgnoreEsc", name
    assert "Application.EnableCancelKey = xlDisabled" in MODULES["Exchange"]
