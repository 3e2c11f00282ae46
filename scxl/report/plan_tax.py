"""Plan tax: each entity's tax years on one page. And the price list, for accounting."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from scxl.domain.calendar import TaxYear
from scxl.domain.network import Entity, Network
from scxl.domain.wording import figure, listed
from scxl.plan.ledger import Accounts
from scxl.plan.margin_ranges import gap_to_range, is_at_edge, margin_base, margin_of
from scxl.plan.statements import Statement, breaks_even
from scxl.plan.tolerance import exceeds
from scxl.report import styles
from scxl.report.analysis import Finding, Results
from scxl.report.layout import Area, Block, ResultSheet, Style, Value
from scxl.report.lines import without_speck
from scxl.report.tabular import (
    FIRST_ROW,
    HEADER_ROW,
    Column,
    Table,
    add_totals,
    finite,
    header_block,
    lay_out,
    lines_needed,
    plain,
    restyle_rows,
    text_block,
)

NAME, PRICE_LIST = "Plan tax", "Plan price list"
TRUE_UP, SETTLED, BROUGHT_FORWARD = "True-up", "Settled as Principal", "Loss brought forward"
LOSSES = (BROUGHT_FORWARD, "Loss used", "Loss carried forward")
AMOUNTS = ("Sales", "Costs", TRUE_UP, SETTLED, "Profit before tax", *LOSSES, "Taxable profit", "Tax")
_SHARES = ("Margin", "Min margin", "Max margin", "Tax rate", "Effective rate")
_RANGE = ("Margin on", "Min margin", "Max margin", "Position")
# Hidden, for formulas and programs. A reader has these figures below the table.
_OWN = ("Own currency", "Rate", *(f"{name} (own currency)" for name in AMOUNTS))
HEADINGS = (
    *("Entity", "Tax year", *AMOUNTS[:5], "Margin", *_RANGE, *LOSSES),
    *("Taxable profit", "Tax rate", "Tax", "Effective rate", *_OWN, "Flag"),
)

MINIMUM_RATE = 0.15
NO_PROFIT, LOW_RATE = "No profit in group trade", "Rate under 15%"
_MEANINGS = {
    NO_PROFIT: "the entity earns nothing, or makes a loss, and sells to nobody outside the group.",
    LOW_RATE: "its tax is less than 15% of its profit, which a global minimum tax may top up.",
}
ROWS_ON_ONE_PAGE = 130
_CHARACTER = 5.25  # points
_WIDEST_FLAG = 18  # characters, before it wraps


@dataclass(frozen=True, slots=True)
class Filing:
    """One entity's tax year."""

    entity: Entity
    year: TaxYear
    figures: dict[str, float]  # by the names in AMOUNTS
    statement: Statement

    @property
    def flag(self) -> str | None:
        books, profit = self.statement, self.figures["Profit before tax"]
        if profit > 0:
            return LOW_RATE if exceeds(MINIMUM_RATE, self.figures["Tax"] / profit) else None
        trades = books.intercompany_sales or books.intercompany_purchases
        return NO_PROFIT if trades and not books.revenue else None

    @property
    def position(self) -> str | None:
        entity, books = self.entity, self.statement
        if not entity.has_range:
            return None
        if gap := gap_to_range(entity, books):
            return "below" if gap > 0 else "above"
        if not margin_base(entity, books):
            return f"no {entity.margin_on}"
        if is_at_edge(replace(entity, max_margin=None), books):
            return "fixed" if entity.min_margin == entity.max_margin else "at minimum"
        return "at maximum" if is_at_edge(entity, books) else "inside"


def filings(accounts: Accounts) -> Iterator[Filing]:
    for name, entity in accounts.network.entities.items():
        brought = entity.loss_brought_forward
        for year in accounts.network.calendar.tax_years:
            books, own = accounts.by_year[name, year], accounts.decisions.true_ups.get((name, year), 0.0)
            profit = 0.0 if breaks_even(books) else books.profit_before_tax
            amounts = (
                *(books.sales, books.costs, own, books.true_up - own, profit),
                *(brought, books.loss_used, books.loss_carried, books.taxable_profit, books.tax),
            )
            figures = {key: without_speck(each, books) for key, each in zip(AMOUNTS, amounts, strict=True)}
            yield Filing(entity, year, figures, books)
            brought = figures["Loss carried forward"]


def has_tax_to_show(network: Network) -> bool:
    entities = network.entities.values()
    is_taxed = any(entity.tax_rate for entity in entities) or len(entities) > 1
    return any(entity.has_range for entity in entities) or (is_taxed and not network.is_cost_only)


def _record(filing: Filing, network: Network) -> dict[str, Value]:
    entity, figures = filing.entity, filing.figures
    rate, profit = network.rate(entity.currency, filing.year), figures["Profit before tax"]
    margin = margin_of(entity, filing.statement)
    own = (entity.currency or network.currency or None, rate, *(each / rate for each in figures.values()))
    return {
        **figures,
        **dict(zip(_OWN, own, strict=True)),
        "Entity": entity.name,
        "Tax year": filing.year.name or None,
        "Margin": margin if profit or margin is None else 0.0,
        "Margin on": entity.margin_on,
        "Min margin": entity.min_margin,
        "Max margin": entity.max_margin,
        "Position": filing.position,
        "Tax rate": entity.tax_rate,
        "Effective rate": figures["Tax"] / profit if profit > 0 else None,
        "Flag": filing.flag
        and filing.flag + ", after losses" * (filing.flag == LOW_RATE and entity.tax_rate >= MINIMUM_RATE),
    }


def tax_sheet(results: Results) -> tuple[Table, ResultSheet]:
    network, found = results.accounts.network, list(filings(results.accounts))
    entities, records = network.entities.values(), [_record(each, network) for each in found]
    has_true_ups = any(entity.principal for entity in entities)
    has_losses = any(each.figures[name] for each in found for name in LOSSES)
    shown = {
        "Tax year": bool(network.calendar.tax_years[0].name),
        **dict.fromkeys((TRUE_UP, SETTLED), has_true_ups),
        **dict.fromkeys(_RANGE, any(entity.has_range for entity in entities)),
        "Margin on": any(entity.has_range or entity.margin_on != "sales" for entity in entities),
        **dict.fromkeys(LOSSES, has_losses),
        **dict.fromkeys(_OWN, False),
    }
    columns = [
        Column(
            name,
            "money" if name in AMOUNTS else "share" if name in _SHARES else "text",
            shown.get(name, True),
        )
        for name in HEADINGS
    ]
    note = (
        "Each entity's tax year. Sales are revenue and intercompany sales, and "
        "Margin is the profit before tax as a share of them"
    )
    note += ", or of Costs, as Margin on says." if shown["Margin on"] else "."
    if has_true_ups:
        note += (
            " True-up is what it receives from its Principal at the year's end, or pays if negative. "
            f"{SETTLED} is the other side of that."
        )
    table = Table(NAME, note, columns, [[each[name] for name in HEADINGS] for each in records])
    sheet = lay_out(replace(table, currency=results.currency), filtered=False)
    body, margin = sheet.blocks[-1], styles.figures(styles.MARGIN_FORMAT)
    look = [
        margin if name in _SHARES[:3] else style for name, style in zip(HEADINGS, body.styles, strict=True)
    ]
    sheet.blocks[-1] = replace(body, styles=look)
    flagged = (index for index, each in enumerate(found) if each.flag)
    restyle_rows(sheet, flagged, lambda cells: [*cells[:-1], replace(cells[-1], fill=styles.PALE_AMBER)])
    # A balance is no total of the years.
    summed = [name for name in AMOUNTS if len(network.calendar.tax_years) == 1 or name not in LOSSES[::2]]
    row = add_totals(sheet, table, look, summed, {"Effective rate": ("Tax", "Profit before tax")}) + 2
    row = _add_own_currencies(
        sheet, row, look, [r for r, f in zip(records, found, strict=True) if f.entity.currency], network
    )
    _close_up(sheet)
    sheet.merged = [Area(2, 1, 2, len(HEADINGS))]
    sheet.row_heights[2] = 13.5 * lines_needed(note, 1.1 * sum(sheet.column_widths)) + 2
    raised = [flag for flag in _MEANINGS if any(each.flag == flag for each in found)]
    notes = [*_footnotes(found, network), *(f"{flag}: {_MEANINGS[flag]}" for flag in raised)]
    notes.append(
        f"{'A flag is not a calculation or advice. ' * bool(raised)}scxl gives no tax advice, and does not "
        "model withholding tax, the expiry of losses or top-up tax."
    )
    for text in notes:
        sheet.blocks.append(text_block(row, text, styles.NOTE))
        sheet.merged.append(Area(row, 1, row, len(HEADINGS)))
        sheet.row_heights[row] = 13.5 * lines_needed(text, 1.2 * sum(sheet.column_widths)) + 2
        row += 1
    sheet.one_page = row <= ROWS_ON_ONE_PAGE
    # It prints largest with its longer side along the page's.
    height = sum(sheet.row_heights.get(number, styles.LINE_HEIGHT) for number in range(1, row))
    sheet.landscape = not sheet.one_page or height < _CHARACTER * sum(sheet.column_widths)
    sheet.tab_colour, sheet.hidden = styles.NAVY, not has_tax_to_show(network)
    return table, sheet


def _add_own_currencies(
    sheet: ResultSheet, row: int, look: Sequence[Style], records: Sequence[dict[str, Value]], network: Network
) -> int:
    """Under the same columns. No label is just an entity's name, so that no look-up counts it twice."""
    if not records:
        return row
    rows: list[list[Value]] = []
    for record in records:
        own = {name: record[f"{name} (own currency)"] for name in AMOUNTS} | dict.fromkeys(_OWN)
        currency, rate = record["Own currency"], figure(_number(record["Rate"]))
        labels = {
            "Entity": f"{record['Entity']}, in {currency}",
            "Flag": f"1 {currency} = {rate} {network.currency}".strip(),
        }
        rows.append([(record | own | labels)[name] for name in HEADINGS])
    names = {"Entity": "In its own currency", "Flag": "Rate"} | dict.fromkeys(_OWN)
    sheet.blocks.append(header_block(row, [names.get(name, name) for name in HEADINGS], look))
    for number, values in enumerate(rows, row + 1):
        amounts = {at: _number(values[at]) for at, name in enumerate(HEADINGS) if name in AMOUNTS}
        decimals = styles.money_decimals(max(map(abs, amounts.values())))
        style = styles.figures(styles.number_format(decimals, dash_for_zero=True))
        sheet.blocks.append(
            Block(number, 1, [values], [style if at in amounts else s for at, s in enumerate(look)])
        )
    return row + len(rows) + 2


def _close_up(sheet: ResultSheet) -> None:
    """Twenty columns print large enough to read only if none is wider than what it holds."""
    widths, blocks = [0.0] * len(HEADINGS), [block for block in sheet.blocks if block.row >= HEADER_ROW]
    headings: dict[int, list[str]] = {}
    for block in blocks:
        is_header = block.styles[0].fill == styles.HEADER.fill
        look = [
            replace(
                style,
                number_format=style.number_format.replace("_W", ""),
                indent=int(style.align == "left" and at > 1),
                wrap=is_header or at == len(HEADINGS) - 1,
                vertical_align="center",
            )
            for at, style in enumerate(block.styles)
        ]
        sheet.blocks[sheet.blocks.index(block)] = replace(block, styles=look)
        for row, values in enumerate(block.values, block.row):
            texts = [_as_shown(value, style) for value, style in zip(values, look, strict=True)]
            if is_header:
                headings[row] = texts
            elif len(texts[-1]) > _WIDEST_FLAG:
                sheet.row_heights[row] = styles.LINE_HEIGHT * lines_needed(texts[-1], _WIDEST_FLAG)
            for at, text in enumerate(texts):
                length = max(map(len, text.split()), default=0) if is_header else len(text)
                widest = _WIDEST_FLAG if at == len(HEADINGS) - 1 else 64
                widths[at] = max(widths[at], min(length, widest) + 1.3 + look[at].indent)
    sheet.column_widths = [
        old and round(new, 1) for old, new in zip(sheet.column_widths, widths, strict=True)
    ]
    for row, texts in headings.items():
        fits = zip(texts, sheet.column_widths, strict=True)
        lines = max(lines_needed(text, width - 1) for text, width in fits if width)
        sheet.row_heights[row] = styles.LINE_HEIGHT * lines + 5


def _as_shown(value: Value, style: Style) -> str:
    cell, code = plain(value), style.number_format
    if cell is None or isinstance(cell, str):
        return (cell or "") + "".join(re.findall(r'@"(.*)"', code))
    decimals = len("".join(re.findall(r"\.(0+)", code)[:1]))
    return f"{cell:,.{decimals}{'%' if '%' in code else 'f'}}"


def _footnotes(found: Sequence[Filing], network: Network) -> Iterator[str]:
    settlers: dict[str, list[str]] = {}
    for entity in network.entities.values():
        if entity.principal:
            settlers.setdefault(entity.principal, []).append(entity.name)
    for principal, names in settlers.items():
        yield f"{principal} is the Principal of {listed(names, most=len(names))}."
    moved = [
        one.entity.name
        for one, later in pairwise(found)
        if one.entity is later.entity
        and one.figures["Loss carried forward"]
        and len({network.rate(one.entity.currency, each.year) for each in (one, later)}) > 1
    ]
    if moved:
        yield (
            f"A loss is carried in {network.currency or 'the reporting currency'}. So in the own currency of "
            f"{listed(list(dict.fromkeys(moved)))} it moves with the Rate from year to year, which "
            "it would not in a tax return."
        )


def _number(value: Value) -> float:
    assert isinstance(value, int | float)
    return value


def flag_findings(results: Results) -> Iterator[Finding]:
    network = results.accounts.network
    if network.format_version > 1 and has_tax_to_show(network):
        idle = [each for each in filings(results.accounts) if each.flag == NO_PROFIT]
        if names := list(dict.fromkeys(each.entity.name for each in idle)):
            text = (
                f"The plan leaves no profit at {listed(names, most=4)}, which "
                f"{'sell' if len(names) > 1 else 'sells'} only within the group. "
                "A Min margin in Entities sets a floor."
            )
            yield Finding(sum(each.figures["Costs"] for each in idle), text, NAME)


def price_list_sheet(results: Results) -> ResultSheet:
    """It leaves out the bands, and what the prices are worth."""
    network, rows = results.accounts.network, []
    amounts = []
    for each in sorted(
        results.prices.prices,
        key=lambda p: (p.tax_year.number, p.lane.origin, p.lane.destination, p.lane.item),
    ):
        lane, scale = each.lane, each.scale
        currency = lane.prices.currency if lane.prices else None
        amounts.append(each.price / network.rate(currency, each.tax_year))
        row: list[Value] = [
            *(lane.origin, lane.destination, lane.item, scale.label, each.tax_year.name or None),
            *(amounts[-1], currency or network.currency or None),
            *(network.sites[lane.origin].entity, network.sites[lane.destination].entity),
            *(scale.min_quantity or None, finite(scale.max_quantity)),
        ]
        rows.append(row)
    has_scales = any(row[-2] or row[-1] for row in rows)
    columns = [
        *map(Column, ("Seller", "Buyer", "Item", "Scale")),
        Column("Tax year", used=bool(network.calendar.tax_years[0].name)),
        *(Column("Price", "price"), Column("Currency", used=any(row[6] for row in rows))),
        *(Column("Selling entity"), Column("Buying entity")),
        *(Column(name, "quantity", has_scales) for name in ("Min quantity", "Max quantity")),
    ]
    note = "The price to invoice for one unit, between entities of the group, wherever the plan ships."
    if has_scales:
        note += (
            " It holds while the tax year's quantity from that seller to that buyer lies within its scale."
        )
    if columns[6].used and not all(row[6] for row in rows):
        note += " A blank Currency is the reporting currency."
    if any(results.accounts.decisions.true_ups.values()):
        note += " Year-end true-ups are settled apart from these prices."
    sheet = lay_out(
        Table(PRICE_LIST, note if rows else "No goods pass between entities in this plan.", columns, rows)
    )
    if rows:
        _show_every_digit(sheet, amounts)
    sheet.hidden = not rows or not has_tax_to_show(network)
    return sheet


def _show_every_digit(sheet: ResultSheet, prices: Sequence[float]) -> None:
    """Whoever types a price from the page should invoice what the plan does, to six digits."""
    decimals = max(
        next((n for n in range(2, 10) if math.isclose(round(price, n), price, rel_tol=5e-6)), 10)
        for price in prices
    )
    body, widths = next(b for b in sheet.blocks if b.row == FIRST_ROW), list(sheet.column_widths)
    look = [*body.styles[:5], styles.figures(styles.number_format(decimals)), *body.styles[6:]]
    restyle_rows(sheet, range(len(prices)), lambda _: look)
    widths[5] = max(widths[5], len(f"{max(prices):,.{decimals}f}") + 3.5)
    sheet.column_widths = widths
