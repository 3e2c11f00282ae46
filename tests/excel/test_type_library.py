"""Every member, named argument, type and constant in the VBA is looked up in Excel's type library.

The static check in test_vba.py cannot see members of what Excel declares as Object, and they are many.
"""

import re

import pytest

from scxl.desktop import addin
from tests.excel import type_library as library

OWN = {path.stem: path.read_text("utf-8") for path in addin.source_folder().rglob("*.bas")}
PLAIN_TYPES = {"Boolean", "Byte", "Date", "Double", "Integer", "Long", "LongPtr", "String", "Variant"}
# They are in other libraries. The tests under Wine call the second for real.
NOT_EXCELS = {"WScript.Shell": {"Run"}, "XLPy": {"CallUDF"}}
TOKEN = re.compile(r'"[^"]*"|\d[\d.]*(?:E[-+]\d+)?|\w+(?::=)?|\S')


def declared_types(source):
    """Whatever the add-in declares As Object is a sheet of either kind, but for the names below."""
    found = re.findall(r"(\w+)(?:\([^\n]*?\))? As (\w+)", source)
    found += re.findall(r"(\w+) As (\w+)", source)
    late = {"mark": "Name", "argument": "Range"}
    return {name: late.get(name) or ("Worksheet" if kind == "Object" else kind) for name, kind in found}


def faults(modules):
    """Returns the faults, and how many members were looked up."""
    modules = {
        name: re.sub(r'("[^"\n]*")|\'.*', lambda m: m[1] or "", source).replace(" _\n", " ")
        for name, source in modules.items()
    }
    shared = declared_types("\n".join(re.findall(r"(?m)^Public .*", "\n".join(modules.values()))))
    found, looked_up = [], []
    for name, source in modules.items():
        for kind in set(re.findall(r"\b(?:As|= New) (\w+)", source)) - PLAIN_TYPES - {"Object"}:
            if not library.is_class(kind):
                found.append(f"{name}: no type {kind}")
        for constant in set(re.findall(r"\b(?:xl|mso|vb)[A-Z]\w+", source)) - library.constants():
            found.append(f"{name}: no constant {constant}")
        module_wide = shared | declared_types("\n".join(re.findall(r"(?m)^Private .*", source)))
        for procedure in re.findall(r"(?ms)^\w+ (?:Sub|Function) .*?^End \w+", source):
            types, within = module_wide | declared_types(procedure), []
            for line in map(str.strip, procedure.splitlines()):
                try:
                    result = follow(line, types, within, looked_up)
                except KeyError as failure:
                    found.append(f"{name}: {failure} in {line}")
                    result = None
                if line.startswith("With "):
                    within.append(result)
                elif line == "End With":
                    within.pop()
    return found, len(looked_up)


def follow(line, types, within, looked_up):
    """The type of the line's last expression. Raises KeyError for what the library lacks."""
    current, member, brackets, owner, statement = None, None, [], None, None
    for match in TOKEN.finditer(line):
        token, follows = match[0], match.start() and line[match.start() - 1] not in " (,="
        if token == ".":
            owner = (current or "unknown") if follows else within[-1] or "unknown"
            continue
        if owner in NOT_EXCELS:
            current = member = None
            if token not in NOT_EXCELS[owner]:
                raise KeyError(token)
        elif owner:
            current, member = library.type_of(owner, token), (owner, token)
            looked_up.append(member)
            statement = statement if brackets else member
        elif token == "(":
            made = re.match(r'"(?:Scripting\.)?([\w.]+)"', line[match.end() :])
            is_made = line[: match.start()].endswith("CreateObject")
            result = library.indexed(*member) if member else current
            brackets.append((made[1] if is_made else result, member))
            current = member = None
        elif token == ")":
            current, member = brackets.pop()[0], None
        elif token.endswith(":="):
            if token[:-2] not in library.parameters(*(brackets[-1][1] if brackets else statement)):
                raise KeyError(token)
        elif token not in types and token in library.members("Global"):
            current, member = library.type_of("Global", token), ("Global", token)
        else:
            current, member = types.get(token) or {"Err": "ErrObject", "XLPy": "XLPy"}.get(token), None
        owner = None
    return current


def test_everything_that_the_vba_uses_is_in_the_library():
    found, looked_up = faults(OWN)
    assert found == []
    assert looked_up > 400


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        (".NumberFormatLinked", ".NumberFormatLink"),
        (".TickLabelSpacing", ".TickLabelsSpacing"),
        (".Format.Fill.Solid", ".Format.Line.Solid"),
        (".GapWidth", ".ColumnWidth"),
        ("sheet.Tab.Color ", "sheet.Tab.RGB "),
        (".FitToPagesWide", ".FitToPageWide"),
        (".PrintCommunication", ".PrinterCommunication"),
        ("LookAt:=", "LookFor:="),
        ("RefersTo:=", "RefersAt:="),
        ("xlDisabled", "xlDisable"),
        ("As Border", "As Bordr"),
        (".CreateFolder", ".MakeFolder"),
    ],
)
def test_a_planted_slip_is_caught(right, wrong):
    assert faults({name: source.replace(right, wrong) for name, source in OWN.items()})[0]
