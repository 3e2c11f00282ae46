"""What Excel demands of a package and LibreOffice lets pass, checked without any of scxl's own code."""

import posixpath
import re
from xml.etree import ElementTree

from tests.files.samples import parts

# The sequences of ECMA-376, part 1.
ORDERS = {
    "workbook": """fileVersion fileSharing workbookPr workbookProtection bookViews sheets functionGroups
        externalReferences definedNames calcPr oleSize customWorkbookViews pivotCaches smartTagPr
        smartTagTypes webPublishing fileRecoveryPr webPublishObjects extLst""",
    "worksheet": """sheetPr dimension sheetViews sheetFormatPr cols sheetData sheetCalcPr sheetProtection
        protectedRanges scenarios autoFilter sortState dataConsolidate customSheetViews mergeCells
        phoneticPr conditionalFormatting dataValidations hyperlinks printOptions pageMargins pageSetup
        headerFooter rowBreaks colBreaks customProperties cellWatches ignoredErrors smartTags drawing
        legacyDrawing legacyDrawingHF drawingHF picture oleObjects controls webPublishItems tableParts
        extLst""",
    "styleSheet": """numFmts fonts fills borders cellStyleXfs cellXfs cellStyles dxfs tableStyles colors
        extLst""",
    "sheetPr": "tabColor outlinePr pageSetUpPr",
    "c": "f v is extLst",
    "chart": """title autoTitleDeleted pivotFmts view3D floor sideWall backWall plotArea legend plotVisOnly
        dispBlanksAs showDLblsOverMax extLst""",
    "barChart": "barDir grouping varyColors ser dLbls gapWidth overlap serLines axId extLst",
    "catAx": """axId scaling delete axPos majorGridlines minorGridlines title numFmt majorTickMark
        minorTickMark tickLblPos spPr txPr crossAx crosses crossesAt auto lblAlgn lblOffset tickLblSkip
        tickMarkSkip noMultiLvlLbl extLst""",
}
NEVER_EMPTY = """sheets definedNames cols mergeCells hyperlinks dataValidations conditionalFormatting
    externalReferences controls bookViews AlternateContent sparklineGroups sparklines""".split()  # noqa: SIM905
COUNTED = ("numFmts", "fonts", "fills", "borders", "cellXfs", "dataValidations")


def tag(element):
    return element.tag.rpartition("}")[2]


def find(root, name):
    return root.findall(f".//{{*}}{name}")


def unique(values):
    values = list(values)
    return len(values) == len(set(values))


def assert_sound(workbook):
    contents = parts(workbook)
    assert unique(name.lower() for name in contents)
    trees = {n: ElementTree.fromstring(data) for n, data in contents.items() if n.endswith((".xml", ".rels"))}
    links = _relationships(contents, trees)
    _check_content_types(contents, trees["[Content_Types].xml"])
    for name, root in trees.items():
        _check_structure(name, root, links.get(name, {}))
    _check_workbook(trees, links)


def _relationships(contents, trees):
    links = {}
    for name in (name for name in trees if name.endswith(".rels")):
        folder = posixpath.dirname(posixpath.dirname(name))
        source = posixpath.join(folder, posixpath.basename(name).removesuffix(".rels"))
        assert not source or source in contents, f"{name} belongs to no part"
        assert unique(each.get("Id") for each in trees[name])
        links[source] = {}
        for each in trees[name]:
            target = posixpath.normpath(posixpath.join("/", folder, each.get("Target"))).lstrip("/")
            inside = each.get("TargetMode") != "External" and not each.get("Target").startswith("#")
            assert not inside or target in contents, f"{name} leads to the missing {target}"
            links[source][each.get("Id")] = target
    used = {target for targets in links.values() for target in targets.values()}
    assert [n for n in contents if n not in used and not n.endswith((".rels", "Types].xml", "/"))] == []
    return links


def _check_content_types(contents, types):
    overrides = [each.get("PartName")[1:] for each in find(types, "Override")]
    defaults = [each.get("Extension").lower() for each in find(types, "Default")]
    assert unique(overrides) and unique(defaults)
    assert set(overrides) <= set(contents)
    for name in contents:
        if re.search(r"(sheet|drawing|chart|styles)\d*\.xml$", name):
            assert name in overrides
        assert name in overrides or name.endswith("/") or name.rpartition(".")[2].lower() in defaults


def _check_structure(name, root, links):
    for element in root.iter():
        inner = [tag(each) for each in element if tag(each) not in ("AlternateContent", "revisionPtr")]
        if order := ORDERS.get(tag(element), "").split():
            positions = [order.index(each) for each in inner]
            assert positions == sorted(positions), f"{name}: {inner}"
        assert len(element) or tag(element) not in NEVER_EMPTY, f"{name}: empty {tag(element)}"
        if tag(element) in COUNTED and element.get("count"):
            assert int(element.get("count")) == len(element), f"{name}: {tag(element)}"
        for key, value in element.attrib.items():
            assert "relationships}" not in key or not value or value in links, f"{name}: {value}"


def _check_workbook(trees, links):
    index, styles = trees["xl/workbook.xml"], trees["xl/styles.xml"]
    sheets = list(find(index, "sheets")[0])
    assert unique(sheet.get("sheetId") for sheet in sheets)
    assert unique(sheet.get("name").lower() for sheet in sheets)
    names = [(each.get("name").lower(), each.get("localSheetId")) for each in find(index, "definedName")]
    assert unique(names)
    assert all(int(scope or 0) < len(sheets) for _, scope in names)
    strict = "purl.oclc.org" in index.tag
    for name, root in trees.items():
        if re.match(r"xl/(worksheets|drawings|charts)/\w+\.xml", name):
            assert ("purl.oclc.org" in root.tag) == strict, name

    formats = list(find(styles, "cellXfs")[0])
    declared = {each.get("numFmtId") for each in find(styles, "numFmt")}
    for entry in formats:
        assert int(entry.get("numFmtId", 0)) < 164 or entry.get("numFmtId") in declared
        for kind in ("font", "fill", "border"):
            assert int(entry.get(f"{kind}Id", 0)) < len(find(styles, f"{kind}s")[0])

    selected, formulas = [], set()
    for position, sheet in enumerate(sheets):
        link = next(value for key, value in sheet.attrib.items() if key.endswith("}id"))
        root = trees[links["xl/workbook.xml"][link]]
        selected += [position for view in find(root, "sheetView") if view.get("tabSelected") in ("1", "true")]
        _check_cells(root, len(formats), len(trees.get("xl/sharedStrings.xml", [])))
        formulas |= {(sheet.get("sheetId"), cell.get("r")) for cell in find(root, "c") if find(cell, "f")}
    active = [int(view.get("activeTab", 0)) for view in find(index, "workbookView")][:1] or [0]
    assert active[0] < len(sheets)
    assert selected in ([], active), "sheets selected together take every edit together"
    sheet_id = None
    for entry in trees.get("xl/calcChain.xml", []):
        sheet_id = entry.get("i", sheet_id)
        assert (sheet_id, entry.get("r")) in formulas


def _check_cells(root, format_count, string_count):
    cells = [cell for row in find(root, "row") for cell in row.findall("{*}c")]
    places = [re.fullmatch(r"([A-Z]+)(\d+)", cell.get("r")).groups() for cell in cells]
    keys = [(int(row), len(letters), letters) for letters, row in places]
    assert keys == sorted(set(keys))
    assert all(int(cell.get("s", 0)) < format_count for cell in cells)
    assert all(int(cell.findtext("{*}v")) < string_count for cell in cells if cell.get("t") == "s")
    shared = [formula for formula in find(root, "f") if formula.get("t") == "shared"]
    assert {each.get("si") for each in shared} == {each.get("si") for each in shared if each.text}
