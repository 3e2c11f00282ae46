"""Writes docs/workbook.md from scxl/domain/schema.py: `python docs/generate_workbook.py`."""

from __future__ import annotations

from pathlib import Path

from scxl.domain.schema import FORMAT_VERSION, SETTING_LIST, SETTINGS, SHEETS
from scxl.domain.sheet_types import Column, Sheet
from scxl.domain.wording import listed

PAGE = Path(__file__).with_name("workbook.md")

INTRODUCTION = f"""\
<!-- Generated from scxl/domain/schema.py by docs/generate_workbook.py. Edit those, not this page. -->

# The input sheets

## Build your own model

1. Click **New model** on the ribbon and choose an example or Empty, or run `scxl new FILE`.
2. List your suppliers, plants, warehouses (`dc`), own outlets and customers on [Sites](#sites).
3. Say what each market takes, and at what Price, on [Demand](#demand).
4. Say how goods can move on [Lanes](#lanes). These three sheets are [a whole model](networks.md).
5. Add what you have: [Purchase prices](#purchase-prices), [Production costs](#production-costs),
   a [BOM](#bom), capacities, [periods](periods.md), and [entities with their tax](tax.md).
6. Click **Check**, [mend what it lists](checks.md), and click **Solve**.

Every amount is for one period. Give each item's quantities in one unit. Money is in the reporting currency
unless its row names [another](tax.md#currencies). Only coordinates, margins and the figures of Limits may be
negative.

In the template, dark headings are required, the unit stands above a heading, and selecting a heading shows
its help. Columns that most models do not need are folded away: click the + above them. The Start sheet lists
them. Each sheet is an Excel table, so the drop-downs for sites, items and entities grow with your lists.
Notes is for your own remarks.

## How to read this page

It describes format {FORMAT_VERSION}. Each sheet holds one table with a header row.

- **Bold** columns are required. Other columns, and sheets with nothing to say, may be absent.
- A header may be the name (`Unit cost`), the name with any note in brackets (`Unit cost (EUR per kg)`), or
  the symbol (`CT`).
- Any other sheet or column is your own, and is left alone.
- † marks what goes beyond the basic model. Leave it out until you need it.
- ² marks what is read only if Settings has Format version 2, as the template does. In format 1, a sheet or
  column of that name is your own. [Upgrade](commands.md#upgrading-a-workbook) converts a workbook.
"""

SCALES = """\
A lane's quantity in a period is either zero or lies in exactly one scale, and that scale's price applies to
every unit. At an end point that two scales share, either may be used. Scales may leave gaps, but may not
overlap. Prices need not fall with volume.
"""

NOTES = {
    "Settings": "A workbook with no Format version is in format 1.\n",
    "Entities": "[Margins, true-ups and losses](tax.md) has the rules.\n",
    "Limits": "[Limits](limits.md) has the rules, and examples.\n",
    "Sites": "The Status `flexible`, and an Entity for a customer, need format 2.\n",
    "Lanes": """\
A lane needs a purchase price when it leaves a supplier, and a transfer price when it joins two entities.

A row with a blank Item carries each item that can reach From, can go on from To to a demand or a recipe,
and has the price that the lane needs. An item left out only for want of a transfer price gets a warning.

A row may stand for many lanes: see [lanes by rule](networks.md#lanes-by-rule).
""",
    "Purchase prices": f"""\
{SCALES}
Basis, Discount and Counted over hold for all the scales of one supplier, item and buyer. Rows that name a
Buyer cannot have the Basis `total`. Incremental scales may leave no gaps.
""",
    "Transfer prices": """\
Scales work as in Purchase prices, on a lane's quantity over the tax year. The plan picks each price within
its band, once for each tax year. The bands are your own arm's-length ranges: scxl gives no tax advice.
""",
    "Production costs": """\
Scales work as in Purchase prices, on the quantity made by each recipe in each period.

A site makes an item by each recipe named here. Rows with a blank Recipe price the other recipes that BOM
has for the item, and an unnamed one if BOM has rows with a blank Recipe or no rows at all.
""",
    "Current plan": "A mistake here does not stop a solve: "
    "it is a warning, and the comparison is left out.\n",
    "Scenarios": "[Scenarios](scenarios.md) has examples. A mistake here does not stop a plain solve.\n",
}


def marks(part: Sheet | Column, since: int = 1) -> str:
    """A column is not marked for the format that brought its whole sheet."""
    return " †" * part.further + " ²" * (part.since > since)


def table(first_heading: str, blank_heading: str, columns: tuple[Column, ...], since: int = 1) -> str:
    rows = [(first_heading, "Symbol", "Unit", blank_heading, "Meaning"), ("---",) * 5]
    for column in columns:
        name = f"**{column.name}**" if column.required else column.name
        name += marks(column, since)
        rows.append((name, column.symbol, column.unit, column.blank_means, meaning(column)))
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def meaning(column: Column) -> str:
    text = column.help + " Required in format 1." * (column.optional_since > 1)
    if column.choices:
        choices = [f"`{choice}`" for choice in column.choices]
        return f"One of {listed(choices, 'or', most=len(choices))}. {text}"
    return text


def section(sheet: Sheet) -> str:
    facts = [sheet.help]
    if sheet.required:
        facts.append("This sheet is required.")
    if sheet.blank:
        facts.append(f"Format 1 requires it. From format {sheet.optional_since}, without it {sheet.blank}.")
    if sheet.key:
        facts.append(f"No two rows may have the same {listed(sheet.key, most=len(sheet.key))}.")
    if sheet.across:
        facts.append(f"Columns headed by the periods may stand in for Period and {sheet.across}.")
    parts = [
        f"## {sheet.name}{marks(sheet)}\n",
        " ".join(facts) + "\n",
        table("Column", "Blank means", sheet.columns, sheet.since),
    ]
    if sheet is SETTINGS:
        parts.append(table("Setting", "Default", SETTING_LIST))
    if sheet.name in NOTES:
        parts.append(NOTES[sheet.name])
    return "\n".join(parts)


def page() -> str:
    return "\n".join([INTRODUCTION, *map(section, SHEETS.values())])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
