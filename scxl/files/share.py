"""A copy of a workbook for readers who have no add-in: no macros, no links to other files, no #NAME?."""

from __future__ import annotations

import re
from pathlib import Path

from scxl import schema
from scxl.files import disk, markup
from scxl.files.formulas import Missing, cut_loose, remove_dependent_names
from scxl.files.macros import macro_functions, open_on, remove_buttons, remove_macros
from scxl.files.results import is_old, users_object
from scxl.files.results_only import remove_other_sheets, remove_traces
from scxl.files.save import check_destination, check_no_other_model, opened, read_original
from scxl.files.workbook import MAIN_TYPES, Workbook
from scxl.problems import InputError, Problem, ScxlError, error, refusal, warning
from scxl.wording import listed

# A formula that names a result sheet, whose name always needs its apostrophes.
_READS_RESULTS = re.compile(rb"(?i)<(?:\w+:)?f\b[^<]*?(?:'|&apos;)Plan [\w ]+(?:'|&apos;)!")


def share(source: Path, target: Path, *, inputs: bool = True) -> list[Problem]:
    """Write the copy at `target`, and return warnings about it. Without `inputs`, only results stay."""
    original = read_original(source)
    if disk.same_file(source, target):
        raise refusal(f"The copy would replace {source.name} itself. Give it another name.")
    check_destination(target, (".xlsx",))
    with opened(original) as workbook:
        if any(sheet.is_result for sheet in workbook.sheets()):
            check_no_other_model(original, target)
        problems = _prepare(workbook, inputs)
        data = workbook.package.to_bytes()
    if obstacle := disk.why_locked(target):
        raise ScxlError(f"{target.name} {obstacle}, so it was left alone. Close it, or choose another name.")
    with disk.staged(data, target, private_as=source) as temporary:
        disk.replace(temporary, target)
    return problems


def _prepare(workbook: Workbook, inputs: bool) -> list[Problem]:
    problems = _cautions(workbook) if inputs else _check_results_can_stand_alone(workbook)
    if old := [sheet.name for sheet in workbook.sheets() if sheet.is_result and is_old(workbook, sheet)]:
        problems.append(warning("", f"These sheets are marked as old results: {', '.join(old)}."))
    missing = Missing(functions=macro_functions(workbook))
    if not inputs:
        remove_other_sheets(workbook, missing)
    if not remove_macros(workbook):
        remove_buttons(workbook)
    if not inputs:
        remove_traces(workbook, missing)
    problems += _keep_values(workbook, missing, tell=inputs)
    if results := [sheet for sheet in workbook.sheets() if sheet.is_result and sheet.visible]:
        open_on(workbook, next((sheet for sheet in results if sheet.name == "Plan summary"), results[0]))
    workbook.package.set_content_type(workbook.part, MAIN_TYPES[".xlsx"])
    return problems


def _cautions(workbook: Workbook) -> list[Problem]:
    messages = []
    if workbook.package.relationships(workbook.part, "connections"):
        messages.append(
            "The copy keeps the workbook's data connections, and Excel may ask its readers to enable them."
        )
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


def _check_results_can_stand_alone(workbook: Workbook) -> list[Problem]:
    sheets = workbook.sheets()
    if not any(sheet.is_result for sheet in sheets):
        raise refusal(
            "The workbook has no results, so a copy without the inputs would be empty. Solve it first."
        )
    refused = [
        error(sheet.name, f"This sheet holds {addition} that may contain inputs. Move it to another sheet.")
        for sheet in sheets
        if sheet.is_result and (addition := users_object(workbook, sheet))
    ]
    if refused:
        raise InputError(refused)
    known = {name.casefold() for name in (*schema.SHEETS, "Start")}
    own = [s.name for s in sheets if not s.is_result and " ".join(s.name.casefold().split()) not in known]
    message = f"Your own sheets may show inputs, so they were left out too: {', '.join(own)}."
    return [warning("", message)] if own else []


def _keep_values(workbook: Workbook, missing: Missing, *, tell: bool) -> list[Problem]:
    package, problems = workbook.package, []
    remove_dependent_names(workbook, missing)
    frozen = []
    for sheet in workbook.sheets():
        if sheet.part:
            count, found = cut_loose(workbook, sheet, missing)
            problems += found
            frozen += [sheet.name] if count else []
    workbook.drop_calculation_chain()
    if frozen and tell and workbook.awaits_recalculation:
        message = (
            "Formulas that call an add-in or another file became values, but Excel has not refreshed them "
            f"since the last solve (on {', '.join(frozen)}). Open the workbook, save it, and share it again."
        )
        problems.append(warning("", message))
    if any(problem.cell for problem in problems):
        _replace_name_errors(workbook)
    for references in markup.children(package.edit(workbook.part), "externalReferences"):
        markup.remove(references)
    package.unrelate(
        workbook.part, package.relationships(workbook.part, "externalLink", "volatileDependencies")
    )
    return problems


def _replace_name_errors(workbook: Workbook) -> None:
    """Formulas that read a cell which has become #N/A still have #NAME? as their saved value."""
    for sheet in workbook.sheets():
        if sheet.part and b">#NAME?<" in workbook.package.read(sheet.part):
            for value in markup.descendants(workbook.package.edit(sheet.part), "v"):
                if value.text == "#NAME?" and value.getparent().get("t") == "e":
                    value.text = "#N/A"
    workbook.recalculate_on_load()
