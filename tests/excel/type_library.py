"""Excel's type library, as the package vba-reference holds it."""

import json
from functools import cache
from pathlib import Path

import vba_reference

LIBRARIES = ("excel", "office", "vba", "scripting")
# What the library gives only as Object, and Microsoft's reference spells out.
LATE_BOUND = {
    "ActiveSheet": "Worksheet",
    "Axes": "Axes",
    "ChartGroups": "ChartGroups",
    "ChartObjects": "ChartObjects",
    "LegendEntries": "LegendEntries",
    "PivotTables": "PivotTables",
    "SeriesCollection": "SeriesCollection",
    "Caller": "Range",
    ("ChartObjects", "Item"): "ChartObject",
    ("Sheets", "Add"): "Worksheet",
    ("Sheets", "Item"): "Worksheet",
    ("Range", "Item"): "Range",
    ("Worksheet", "Parent"): "Workbook",
}


# The library has these, but as hidden members, which the package leaves out.
HIDDEN = {"ChartArea": [{"name": "Font", "type": "Font"}], "ChartTitle": [{"name": "Font", "type": "Font"}]}


def _paths():
    folders = (Path(vba_reference.data_path()) / library / "json" for library in reversed(LIBRARIES))
    return [path for folder in folders for path in folder.glob("[A-Za-z]*.json")]


@cache
def _files():
    return {path.stem: path for path in _paths()}


@cache
def _described(type_name):
    return json.loads(_files()[type_name].read_text("utf-8")) if type_name in _files() else {}


def is_class(type_name):
    return bool(members(type_name))


def members(type_name):
    described = _described(type_name)
    listed = described.get("properties", []) + described.get("methods", []) + HIDDEN.get(type_name, [])
    return {each["name"]: each for each in listed}


def type_of(owner, name):
    """Raises KeyError if the owner has no such member. Letter case counts, as it shows care."""
    member = members(owner)[name]
    declared = member.get("type") or member.get("returns")
    if declared in ("Object", "Variant"):
        return LATE_BOUND.get((owner, name)) or LATE_BOUND.get(name, declared)
    return declared


def parameters(owner, name):
    return [each["name"] for each in members(owner)[name].get("parameters", [])]


def indexed(owner, name):
    """The type of `owner.name(...)`, which is one item if the member gives a collection."""
    result = type_of(owner, name)
    return type_of(result, "Item") if "Item" in members(result) else result


@cache
def constants():
    return {each["name"] for path in _paths() for each in json.loads(path.read_bytes()).get("constants", [])}
