"""The minimums that a plan escapes by closing the optional site that they are set for."""

from __future__ import annotations

from collections import defaultdict

from scxl.cells import Cell
from scxl.network import Agreement, Demand
from scxl.plan.ledger import Accounts
from scxl.problems import Problem, warning
from scxl.wording import count, figure

_MOST_FOR_A_SITE = 5


def lapsed_minimums(accounts: Accounts) -> list[Problem]:
    """A warning at each such cell, or at a site's largest if it has many. The plan breaks no rule."""
    network = accounts.network
    lapsed: dict[str, list[tuple[float, str, str, Cell]]] = defaultdict(list)
    minimums: tuple[tuple[Demand | Agreement, str, float], ...] = (
        *((market, "Minimum", market.minimum) for market in network.demands.values()),
        *((terms, "Min supply", terms.min_supply) for terms in network.agreements),
    )
    for record, column, least in minimums:
        if least > 0 and accounts.closes(record.site):
            lapsed[record.site].append((least, column, record.item, record.row.cell(column)))
    problems = []
    for site, found in lapsed.items():
        shown = sorted(found, key=lambda each: -each[0])[:_MOST_FOR_A_SITE]
        rest = len(found) - len(shown)
        for number, (least, column, item, cell) in enumerate(shown):
            more = f", with {count(rest, 'smaller one')}" if rest and number == len(shown) - 1 else ""
            message = (
                f"The plan closes {site}, so this {column} of {figure(least)} units of {item} lapses{more}. "
                f"If it must be met, set the Status of {site} to open in "
                f"{network.sites[site].row.cell('Status')}."
            )
            problems.append(warning(cell, message))
    return problems
