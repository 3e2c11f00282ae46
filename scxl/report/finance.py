"""The tables that say what the plan earns and why: profits, prices, margins and limits."""

from __future__ import annotations

import math
from collections import defaultdict

from scxl.domain.wording import money
from scxl.plan.ledger import Accounts
from scxl.plan.statements import TRACED_COSTS, breaks_even
from scxl.plan.transfer_prices import mid_band
from scxl.report.analysis import Results
from scxl.report.layout import Link, Value
from scxl.report.operations import ITEM, QUANTITY, SCALE, SITE
from scxl.report.tabular import Column, Table

# Excel allows 65,530 links on a sheet, and slows down long before. Past this many rows, only the limits
# that are worth something get one.
ALWAYS_LINKED = 10_000


def profits(results: Results) -> Table:
    rows: list[list[Value]] = []
    for name, statement in results.accounts.statements.items():
        outcome = (statement.profit_before_tax, statement.tax, statement.profit_after_tax)
        before_tax, tax, after_tax = (0.0, 0.0, 0.0) if breaks_even(statement) else outcome
        terms = (getattr(statement, line.attribute) for line in results.lines)
        rows.append([name, *terms, before_tax, statement.tax_rate, tax, after_tax])
    columns = [
        Column("Entity"),
        *(Column(line.name, "money", line.used) for line in results.lines),
        *(Column("Profit before tax", "money"), Column("Tax rate", "share")),
        *(Column("Tax", "money"), Column("Profit after tax", "money")),
    ]
    note = (
        "Each entity's profit and loss: revenue and intercompany sales, less the costs that follow them. "
        "A loss earns no tax credit. The group's totals are in Plan statement."
    )
    return Table("Plan profits", note, columns, rows)


def intercompany(accounts: Accounts) -> Table:
    sites = accounts.network.sites
    totals: dict[tuple[str, str, str], list[float]] = defaultdict(lambda: [0.0, 0.0])
    for lane, shipment in accounts.decisions.shipments.items():
        seller, buyer = sites[lane.origin].entity, sites[lane.destination].entity
        if seller and buyer and lane.prices:
            total = totals[seller, buyer, lane.item]
            total[0] += shipment.quantity
            total[1] += accounts.charges[lane].invoice
    rows: list[list[Value]] = [
        [*parties, quantity, value, value / quantity] for parties, (quantity, value) in sorted(totals.items())
    ]
    columns = [Column("Selling entity"), Column("Buying entity"), ITEM, QUANTITY, Column("Value", "money")]
    note = "What the entities invoice each other. The group's statement eliminates it."
    return Table("Plan intercompany", note, [*columns, Column("Average price", "price")], rows)


def prices(results: Results) -> Table:
    by_lane = {price.lane: price for price in results.prices.prices}
    rows: list[list[Value]] = [
        [
            *(p.lane.origin, p.lane.item, p.scale.label, p.lane.destination),
            *(p.price, p.scale.min_price, p.scale.max_price, p.quantity),
            *(p.position, mid_band(p.scale), p.worth),
        ]
        for p in (by_lane[lane] for lane in results.accounts.network.lanes if lane in by_lane)
    ]
    columns = [
        *(Column("Seller"), ITEM, SCALE, Column("Buyer")),
        *(Column(name, "price") for name in ("Price", "Min price", "Max price")),
        *(QUANTITY, Column("Position"), Column("Mid-band price", "price"), Column("Worth", "money")),
    ]
    note = (
        "Against mid-band prices on the same flows, these transfer prices are worth "
        f"{money(results.prices.worth)} after tax. Worth is the same figure for one lane alone. The bands "
        "are your own arm's-length ranges: scxl gives no tax advice."
    )
    return Table(
        "Plan prices", note if rows else "No goods pass between entities in this plan.", columns, rows
    )


def margins(results: Results) -> Table:
    markets = results.margins.markets
    rows: list[list[Value]] = [
        [
            *(m.market.site, m.market.item, m.sold, m.revenue, m.cost_to_serve, m.margin),
            *(m.margin / m.revenue if m.revenue else None, m.cost_to_serve / m.sold),
            *m.costs,
        ]
        for m in markets
    ]
    lines = {line.attribute: line for line in results.lines}
    columns = [
        *(SITE, ITEM, Column("Sold", "quantity")),
        *(Column(name, "money") for name in ("Revenue", "Cost to serve", "Margin")),
        *(Column("Margin rate", "share"), Column("Cost per unit", "price")),
        *(Column(lines[cost].name, "money", lines[cost].used) for cost in TRACED_COSTS),
    ]
    total, profit = sum(market.margin for market in markets), results.accounts.profit_before_tax
    note = (
        "Cost to serve is traced back through lanes and recipes at the group's own average cost, free of "
        f"transfer prices; its parts are on the right. Margins of {money(total)}, less fixed and "
        f"unallocated costs of {money(round(total - profit, 2))}, make the profit before tax of "
        f"{money(profit)}: see Plan statement."
    )
    return Table("Plan margins", note, columns, rows)


def limits(results: Results) -> Table:
    rows: list[list[Value]] = []
    for limit, marginal in results.limits:
        cell = limit.cell
        no_plan = marginal is not None and math.isnan(marginal)
        is_linked = marginal or len(rows) < ALWAYS_LINKED
        address = Link(cell.address, cell.sheet, cell.address) if is_linked else cell.address
        figures = limit.limit, limit.used, None if no_plan else marginal, limit.share_used
        remark = "one more allows no plan on these scales" if no_plan else None
        rows.append([cell.sheet, address, *figures, limit.description, remark])
    columns = [
        *(Column("Sheet"), Column("Cell", "link"), Column("Limit", "price"), Column("Used", "price")),
        *(Column("Marginal profit", "price"), Column("Share used", "share"), Column("Description")),
        Column("Note", used=any(row[-1] for row in rows)),
    ]
    note = "Each capacity, agreement and demand, and each price band in use. " + (
        "Marginal profit is the change in profit after tax from raising the cell by one, with scales, open "
        "sites and other yes-or-no choices held fixed. The most valuable come first, and limits that cost "
        "money last. For a larger step, change the cell and solve again."
        if results.marginal_profits is not None
        else "The fullest come first. Marginal profits were not worked out for this plan."
    )
    return Table("Plan limits", note, columns, rows)
