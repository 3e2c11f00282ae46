"""The tables that say what the plan earns and why: profits, prices, margins and limits."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace

from scxl.domain.wording import figure, listed, money
from scxl.plan.ledger import Accounts
from scxl.plan.margin_ranges import MarginReading
from scxl.plan.statements import FURTHER_TRACED_COSTS, TRACED_COSTS, breaks_even
from scxl.plan.transfer_prices import mid_band
from scxl.report import styles
from scxl.report.analysis import Results, is_own
from scxl.report.layout import Link, ResultSheet, Value
from scxl.report.lines import LOSS_CARRIED, TAX_NOTES, without_speck
from scxl.report.operations import ITEM, QUANTITY, SCALE, SITE, TAX_YEAR
from scxl.report.tabular import Column, Table, add_totals, restyle_rows, times, with_further

# Excel allows 65,530 links on a sheet, and slows down long before. Past this many rows, only the limits
# that are worth something get one.
ALWAYS_LINKED = 10_000
MARGIN = "Margin on sales"
_ALWAYS_SHOWN = ("Profit before tax", "Profit after tax")


def profits(results: Results) -> Table:
    accounts, lines = results.accounts, results.lines
    years = accounts.network.calendar.tax_years
    rows: list[list[Value]] = []
    for year in years:
        for name in accounts.statements:
            statement = accounts.by_year[name, year]
            outcome = (statement.profit_before_tax, statement.tax, statement.profit_after_tax)
            before_tax, tax, after_tax = (0.0, 0.0, 0.0) if breaks_even(statement) else outcome
            terms = (lines.with_parts(line, statement) for line in lines.main)
            further = (
                without_speck(getattr(statement, line.attribute), statement)
                for line in (*TAX_NOTES, *lines.parts, lines.true_up)
            )
            margin = before_tax / statement.sales if statement.sales else None
            rows.append(
                [
                    name,
                    *terms,
                    before_tax,
                    statement.tax_rate,
                    tax,
                    after_tax,
                    year.name or None,
                    *further,
                    margin,
                ]
            )
    has_losses, is_format_2 = results.carries_losses, accounts.network.format_version > 1
    columns = [
        Column("Entity"),
        *(Column(line.name, "money", line.used) for line in lines.main),
        *(Column("Profit before tax", "money"), Column("Tax rate", "share")),
        *(Column("Tax", "money"), Column("Profit after tax", "money")),
        Column("Tax year", used=bool(years[0].name)),
        *(Column(line.name, "money", has_losses) for line in TAX_NOTES),
        *(Column(part.heading, "money", part.used) for part in (*lines.parts, lines.true_up)),
        Column(MARGIN, "share", is_format_2 and not accounts.network.is_cost_only),
    ]
    if is_format_2:
        columns = [
            replace(
                column,
                is_idle=column.kind == "money"
                and not any(row[at] for row in rows)
                and column.name not in _ALWAYS_SHOWN,
            )
            for at, column in enumerate(columns)
        ]
    note = (
        "Each entity's profit and loss: revenue and intercompany sales, less the costs that follow them. "
        "A loss earns no tax credit. The group's totals are in Plan statement."
    )
    if len(years) > 1:
        note += " There is a row for each tax year, and a loss is set against the profits of later years."
    if any(part.used for part in lines.parts):
        note += (
            " The last columns are already counted in the line that each "
            "names; a rise in stock lowers Inventory."
        )
    if columns[-1].used and len(rows) > 1:
        note += " The margin of All entities is on revenue alone."
    if lines.true_up.used:
        note += " True-up is income too, and no part of the sales."
    return Table("Plan profits", note, columns, rows, is_crowded=is_format_2)


def add_profit_totals(sheet: ResultSheet, table: Table) -> None:
    if len(table.rows) > 1:
        # A balance is no total of the years.
        summed = [c.name for c in table.columns if c.kind == "money" and c.name != LOSS_CARRIED.name]
        ratios = {MARGIN: ("Profit before tax", "Revenue")} if table.has(MARGIN) else {}
        add_totals(sheet, table, sheet.blocks[-1].styles, summed, ratios)


def intercompany(accounts: Accounts) -> Table:
    sites, years = accounts.network.sites, accounts.network.calendar.tax_years
    totals: dict[tuple[int, str, str, str], list[float]] = defaultdict(lambda: [0.0, 0.0])
    for lane, shipment in accounts.decisions.shipments.items():
        seller, buyer = sites[lane.origin].entity, sites[lane.destination].entity
        if seller and buyer and lane.prices:
            total = totals[lane.period.tax_year.number, seller, buyer, lane.item]
            total[0] += shipment.quantity
            total[1] += accounts.charges[lane].invoice
    rows: list[list[Value]] = [
        [*parties, quantity, value, value / quantity, years[year].name or None]
        for (year, *parties), (quantity, value) in sorted(totals.items())
    ]
    columns = [Column("Selling entity"), Column("Buying entity"), ITEM, QUANTITY, Column("Value", "money")]
    note = "What the entities invoice each other. The group's statement eliminates it."
    columns = with_further([*columns, Column("Average price", "price")], rows, TAX_YEAR)
    return Table("Plan intercompany", note, columns, rows, products=times("Quantity", "Average price"))


def prices(results: Results) -> Table:
    by_lane = {price.lane: price for price in results.prices.prices}
    rows: list[list[Value]] = [
        [
            *(p.lane.origin, p.lane.item, p.scale.label, p.lane.destination),
            *(p.price, p.scale.min_price, p.scale.max_price, p.quantity),
            *(p.position, mid_band(p.scale), p.worth, p.tax_year.name or None),
        ]
        for p in (by_lane[lane] for lane in results.accounts.network.lanes if lane in by_lane)
    ]
    columns = [
        *(Column("Seller"), ITEM, SCALE, Column("Buyer")),
        *(Column(name, "price") for name in ("Price", "Min price", "Max price")),
        *(QUANTITY, Column("Position"), Column("Mid-band price", "price"), Column("Worth", "money")),
    ]
    columns = with_further(columns, rows, TAX_YEAR)
    note = (
        "Against mid-band prices on the same flows, these transfer prices are worth "
        f"{money(results.prices.worth)} after tax. Worth is the same figure for one lane alone. The lanes' "
        "figures need not add up to it, because tax is not a straight line: a loss earns no credit, so what "
        "one price saves depends on the others."
    )
    if results.accounts.decisions.true_ups:
        note += (
            " True-ups are settled again, and so undo a change of price between an entity and its Principal."
        )
    if broken := results.prices.ranges_broken:
        note += f" At mid-band prices, these flows would break the margin range of {listed(broken)}."
    note += " The bands are your own arm's-length ranges: scxl gives no tax advice."
    return Table(
        "Plan prices",
        note if rows else "No goods pass between entities in this plan.",
        columns,
        rows,
        products=times("Quantity", "Price"),
    )


def margins(results: Results) -> Table:
    markets, by_cost = results.market_margins, results.is_cost_only
    rows: list[list[Value]] = [
        [
            *(m.market.site, m.market.item, m.sold, m.revenue, m.cost_to_serve, m.margin),
            *(m.margin / m.revenue if m.revenue else None, m.cost_to_serve / m.sold),
            *(*m.costs, *m.further_costs),
        ]
        for m in markets
    ]
    lines = {line.attribute: line for line in (*results.lines.full, *results.lines.parts)}
    columns = [
        *(SITE, ITEM, Column("Sold", "quantity")),
        *(Column("Revenue", "money", is_idle=by_cost), Column("Cost to serve", "money")),
        Column("Margin", "money", is_idle=by_cost),
        *(Column("Margin rate", "share", is_idle=by_cost), Column("Cost per unit", "price")),
        *(Column(lines[cost].name, "money", lines[cost].used) for cost in TRACED_COSTS),
    ]
    further = [*(lines[cost].name for cost in FURTHER_TRACED_COSTS), "Opening stock"]
    columns = with_further(columns, rows, *(Column(name, "money") for name in further))
    total, profit = sum(market.margin for market in markets), results.accounts.profit_before_tax
    note = (
        "Cost to serve is traced back through lanes and recipes at the group's own average cost, free of "
        "transfer prices; its parts are on the right. "
    )
    unallocated = f"fixed and unallocated costs of {money(round(total - profit, 2))}"
    note += (
        f"Its sum of {money(-total)}, with {unallocated}, makes the total cost of {money(-profit)}."
        if by_cost
        else f"Margins of {money(total)}, less {unallocated}, make the profit before tax of {money(profit)}: "
        "see Plan statement."
    )
    if results.accounts.network.calendar.has_periods and not by_cost:
        note += " These are for the whole plan; Plan calendar has each period's."
    return Table("Plan margins", note, columns, rows, products=times("Sold", "Cost per unit", "Revenue"))


def limits(results: Results) -> Table:
    rows: list[list[Value]] = []
    for limit, marginal in results.limits:
        cell = limit.cell
        no_plan = marginal is not None and math.isnan(marginal)
        is_linked = marginal or len(rows) < ALWAYS_LINKED
        address = Link(cell.address, cell.sheet, cell.address) if is_linked else cell.address
        figures = limit.limit, limit.used, None if no_plan else marginal, limit.share_used
        remark = "one more allows no plan on these scales" if no_plan else None
        if not no_plan and (members := results.members(limit)):
            remark = f"the cell, and one more, are for each of a crew of {figure(members)}"
        if is_own(limit) and not no_plan:
            unknown = marginal is None and results.marginal_profits is not None
            remark = f"the {limit.column} of your own limit" + "; one more was not worked out" * unknown
        time = (
            limit.period.name * (limit.per == "period"),
            limit.period.tax_year.name * (limit.per == "year"),
        )
        currency = (limit.currency or results.currency) * (limit.kind == "price")
        rows.append(
            [
                cell.sheet,
                address,
                *figures,
                limit.description,
                remark,
                *(name or None for name in (*time, currency)),
            ]
        )
    columns = [
        *(
            Column("Sheet"),
            Column("Cell", "link"),
            *(Column(name, "price", in_table_currency=False) for name in ("Limit", "Used")),
        ),
        *(Column("Marginal profit", "price"), Column("Share used", "share"), Column("Description")),
    ]
    columns = with_further(columns, rows, Column("Note"), Column("Period"), TAX_YEAR, Column("Currency"))
    effect = (
        "the saving (a rise in cost is negative)"
        if results.is_cost_only
        else "the change in profit after tax"
    )
    note = "Each capacity, agreement and demand, and each price band in use. " + (
        f"Marginal profit is {effect} from raising the cell by one, with scales, open "
        "sites and other yes-or-no choices held fixed. The most valuable come first, and limits that cost "
        "money last. For a larger step, change the cell and solve again."
        if results.marginal_profits is not None
        else "The fullest come first. Marginal profits were not worked out for this plan."
    )
    if results.accounts.network.own_limits and results.marginal_profits is not None:
        note += " A limit of yours on the number of sites, setups or expansions is solved again instead."
    if results.accounts.network.calendar.has_periods:
        note += " Each row is for its Period or its Tax year alone, or with neither for the whole plan."
    if any(isinstance(limit, MarginReading) for limit, _ in results.limits):
        note += " For a margin, one more is one percentage point."
    if any(limit.currency for limit, _ in results.limits):
        note += " A price band, and one more of it, are in its Currency."
    return Table("Plan limits", note, columns, rows)


def show_margins_as_shares(sheet: ResultSheet, results: Results) -> None:
    """In Plan limits."""
    share = styles.figures(styles.MARGIN_FORMAT)
    margins = (index for index, (limit, _) in enumerate(results.limits) if isinstance(limit, MarginReading))
    restyle_rows(sheet, margins, lambda look: [*look[:2], share, share, *look[4:]])
