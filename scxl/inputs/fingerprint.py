"""A short code that changes when the meaning of the inputs does, and only then."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Sequence
from typing import Any

from scxl.domain.schema import CURRENT_PLAN, MODEL_SHEETS, PERIODS, SCENARIOS, SETTING_LIST, SETTINGS
from scxl.domain.sheet_types import Column
from scxl.inputs.checked import Checked
from scxl.reading.names import label_key, name_key
from scxl.reading.tables import Tables
from scxl.reading.where import comparable


def fingerprint(data: Checked, settings: dict[str, Any]) -> str:
    """Ignores the order of columns and of rows other than periods, case, formats, and a typed default.

    Defaults are left out, so that a release which adds a column keeps the codes of earlier workbooks.
    """
    digest = hashlib.sha256()
    for sheet in (data.tables[each.name].schema for each in (*MODEL_SHEETS, CURRENT_PLAN)):
        if sheet.since > data.tables.version:
            continue
        if sheet is SETTINGS:
            columns = [(setting, [settings[setting.name]]) for setting in SETTING_LIST]
        else:
            columns = [(column, data.as_typed[sheet.name][column.name]) for column in sheet.columns]
        texts = [_texts(column, values) for column, values in sorted(columns, key=lambda pair: pair[0].name)]
        if rows := list(filter(None, map("".join, zip(*texts, strict=True)))):
            rows = rows if sheet.name == PERIODS.name else sorted(rows)
            digest.update("\n".join([sheet.name, *rows, "\n"]).encode("utf-8", "surrogatepass"))
    own = (
        f"{sheet_name}\t{label_key(column.label)}\t{name_key(name)}\t{comparable(None, content)}\n"
        for (sheet_name, column), cells in data.own_columns.items()
        for name, content in cells.items()
        if content is not None
    )
    digest.update("".join(sorted(own)).encode("utf-8", "surrogatepass"))
    return digest.hexdigest()[:16]


def scenarios_fingerprint(tables: Tables) -> str:
    """Of the Scenarios sheet, whose rows apply in order."""
    table = tables[SCENARIOS.name]
    texts = [_texts(column, table.values.get(column.name, ())) for column in SCENARIOS.columns]
    rows = "\n".join(map("".join, zip(*texts, strict=False)))
    return hashlib.sha256(rows.encode("utf-8", "surrogatepass")).hexdigest()[:16]


def _texts(column: Column, values: Sequence[Any]) -> Iterator[str]:
    # LibreOffice saves only 15 of the 17 digits that Excel does.
    texts = {
        value: f"{column.name}={f'{value:.15g}' if isinstance(value, float) else name_key(str(value))}\t"
        for value in set(values)
    }
    texts[column.default] = ""
    return map(texts.__getitem__, values)
