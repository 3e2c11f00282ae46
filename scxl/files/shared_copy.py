"""A copy of a workbook for readers who have no add-in: no macros, no links to other files, no #NAME?."""

from __future__ import annotations

import re
from collections.abc import Collection
from pathlib import Path

from scxl.domain.problems import Problem, ScxlError, refusal, warning
from scxl.domain.schema import FORMAT_VERSION
from scxl.domain.wording import count, listed
from scxl.files import disk, markup
from scxl.files.formulas import Missing, cut_loose
from scxl.files.macros import (
    drop_sheets,
    has_macros,
    macro_functions,
    macro_sheets,
    open_on,
    remove_buttons,
    remove_macros,
)
from scxl.files.package import ROOT
from scxl.files.result_sheets import is_old, is_put_away
from scxl.files.results_only import results_only
from scxl.files.save import check_destination, check_no_other_model, opened, read_original, remove_seals
from scxl.files.workbook import Workbook
from scxl.report import provenance, summary

# A formula that names a result sheet, whose name always needs its apostrophes.
_READS_RESULTS = re.compile(rb"(?i)<(?:\w+:)?f\b[^<]*?(?:'|&apos;)Plan [\w ]+(?:'|&apos;)!")


def share(
    source: Path,
    target: Path,
    *,
    inputs: bool = True,
    outdated: Collection[str] = (),
    version: int = FORMAT_VERSION,
) -> list[Problem]:
    """Write the copy at `target`, and return warnings about it. Without `inputs`, it has only results.

    `outdated` names the result sheets that the inputs have left behind. `version` is the workbook's
    Format version, which says what names results can have.
    """
    original = read_original(source)
    if disk.same_file(source, target):
        raise refusal(f"The copy would replace {source.name} itself. Give it another name.")
    check_destination(target, (".xlsx",))
    with opened(original) as workbook:
        if any(sheet.is_result for sheet in workbook.sheets()):
            check_no_other_model(original, target)
        copy, problems = (
            (workbook, _disarm(workbook, outdated)) if inputs else results_only(workbook, outdated, version)
        )
        results = [sheet for sheet in copy.sheets() if sheet.is_result]
        if old := [sheet.name for sheet in results if is_old(copy, sheet) and not is_put_away(copy, sheet)]:
            problems.insert(0, warning("", f"These sheets are marked as old results: {', '.join(old)}."))
        if shown := [sheet for sheet in results if sheet.visible]:
            open_on(copy, next((sheet for sheet in shown if sheet.name == summary.NAME), shown[0]))
        data = copy.to_bytes(".xlsx")
    if obstacle := disk.why_locked(target):
        raise ScxlError(f"{target.name} {obstacle}, so it was left alone. Close it, or choose another name.")
    with disk.staged(data, target, private_as=source) as temporary:
        disk.replace(temporary, target)
    return problems


def contents(copy: Path) -> str:
    """What a copy holds, read from the file itself."""
    with opened(read_original(copy)) as workbook:
        sheets = workbook.sheets()
    names = [sheet.name if sheet.visible else f"{sheet.name} (hidden)" for sheet in sheets]
    return f"It holds {count(len(names), 'sheet')}: {', '.join(names)}."


def _disarm(workbook: Workbook, outdated: Collection[str]) -> list[Problem]:
    problems = _cautions(workbook)
    if seals := remove_seals(workbook):
        problems.append(warning("", f"The copy is a changed file, so it leaves out {listed(seals)}."))
    dialog_parts = workbook.package.related(workbook.part, "dialogsheet")
    dialogs = [sheet for sheet in workbook.sheets() if sheet.part in dialog_parts]
    gone = [sheet.name for sheet in (*dialogs, *macro_sheets(workbook))]
    if gone:
        problems.append(warning("", f"The copy leaves out these macro and dialog sheets: {', '.join(gone)}."))
    missing = Missing(macro_functions(workbook), sheets={name.casefold() for name in gone})
    drop_sheets(workbook, dialogs)
    if has_macros(workbook):
        remove_macros(workbook)
    else:
        remove_buttons(workbook)
    problems += _keep_values(workbook, missing)
    _forget_titles(workbook)
    if summary.NAME in outdated:
        _withdraw_assurance(workbook)
    return problems


def _forget_titles(workbook: Workbook) -> None:
    """The document's properties list its sheets and names, with those that have gone. Excel needs no list."""
    for part in workbook.package.related(ROOT, "extended-properties", "extendedProperties"):
        for listing in markup.descendants(workbook.package.edit(part), "HeadingPairs", "TitlesOfParts"):
            markup.remove(listing)


def _withdraw_assurance(workbook: Workbook) -> None:
    """A preview shows saved values, which are those of the solve if nothing has recalculated since."""
    if (sheet := workbook.sheet(summary.NAME)) and sheet.is_result:
        for cell in markup.descendants(workbook.package.edit(sheet.part), "c"):
            if provenance.NAME in cell.findtext("{*}f", "") and cell.get("t") == "str":
                markup.ensure_child(cell, "v", ("f", "v", "extLst")).text = provenance.CHANGED
    workbook.recalculate_on_load()


def _cautions(workbook: Workbook) -> list[Problem]:
    messages = []
    if workbook.package.relationships(workbook.part, "connections"):
        messages.append(
            "The copy keeps the workbook's data connections, and Excel may ask its readers to enable them."
        )
    caches = workbook.package.related(workbook.part, "pivotCacheDefinition")
    if any(link.external for cache in caches for link in workbook.package.relationships(cache)):
        messages.append("A pivot table reads another file. The copy keeps its data and that file's name.")
    if workbook.awaits_recalculation and (stale := _sheets_that_read_results(workbook)):
        messages.append(
            f"Your formulas on {listed(stale)} read the results, but their saved values are from before the "
            "last solve, and a preview will show those. Open the workbook, save it, and share it again."
        )
    return [warning("", message) for message in messages]


def _sheets_that_read_results(workbook: Workbook) -> list[str]:
    return [
        sheet.name
        for sheet in workbook.sheets()
        if sheet.part and not sheet.is_result and _READS_RESULTS.search(workbook.package.read(sheet.part))
    ]


def _keep_values(workbook: Workbook, missing: Missing) -> list[Problem]:
    package = workbook.package
    frozen, problems = cut_loose(workbook, missing)
    if frozen and workbook.awaits_recalculation:
        message = (
            "Formulas that call an add-in or another file became values, but Excel has not refreshed them "
            f"since the last solve (on {', '.join(frozen)}). Open the workbook, save it, and share it again."
        )
        problems.append(warning("", message))
    if any(problem.cell for problem in problems):
        _replace_name_errors(workbook)
    for references in markup.children(package.edit(workbook.part), "externalReferences"):
        markup.remove(references)
    package.unrelate_all(workbook.part, "externalLink", "volatileDependencies")
    return problems


def _replace_name_errors(workbook: Workbook) -> None:
    """Formulas that read a cell which has become #N/A still have #NAME? as their saved value."""
    for sheet in workbook.sheets():
        if sheet.part and b">#NAME?<" in workbook.package.read(sheet.part):
            for value in markup.descendants(workbook.package.edit(sheet.part), "v"):
                if value.text == "#NAME?" and value.getparent().get("t") == "e":
                    value.text = "#N/A"
    workbook.recalculate_on_load()
