"""The rows of Plan checks for true-ups, losses and carbon. They hold however Plan profits is sorted."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from scxl.report.analysis import Results
from scxl.report.checks import NOTHING, Check, against
from scxl.report.layout import Formula
from scxl.report.lines import BEFORE_TAX, LOSS_CARRIED, LOSS_USED, TRUE_UP
from scxl.report.plan_tax import BROUGHT_FORWARD, NAME, SETTLED, has_tax_to_show
from scxl.report.summary import measure_cell
from scxl.report.tabular import Table


def tax_checks(results: Results, tables: Mapping[str, Table]) -> Iterator[Check]:
    profits, tax = tables["Plan profits"], tables[NAME]
    yield from _carbon(results, profits)
    if not has_tax_to_show(results.accounts.network):
        return
    for name in BEFORE_TAX.name, "Tax":
        yield f"{name}: {NAME} against Plan profits", tax.total(name), profits.total(name)
    if results.lines.true_up.used:
        yield "True-ups received and paid cancel out", profits.total(TRUE_UP.heading), NOTHING
        settled = tax.sum_of("ABS({}+{})", lambda own, other: abs(own + other), TRUE_UP.name, SETTLED)
        booked = profits.sum_of("ABS({})", abs, TRUE_UP.heading)
        yield f"True-ups, without their signs: {NAME} against Plan profits", settled, booked
    if tax.has(BROUGHT_FORWARD):
        columns = BROUGHT_FORWARD, BEFORE_TAX.name, LOSS_USED.name, LOSS_CARRIED.name
        error = tax.sum_of(
            "ABS({0}-{1}*({1}<0)-{2}-{3})",
            lambda brought, profit, used, carried: abs(brought - min(profit, 0.0) - used - carried),
            *columns,
        )
        yield "Each loss, brought forward or made, is used or carried on: total error", error, NOTHING
        error = tax.sum_of(
            "ABS({1}*({1}>0)*({1}<{0})+{0}*({1}>={0})-{2})",
            lambda brought, profit, used: abs(min(brought, max(profit, 0.0)) - used),
            *columns[:3],
        )
        yield "Each profit uses all the loss that it can: total error", error, NOTHING


def _carbon(results: Results, profits: Table) -> Iterator[Check]:
    accounts, network = results.accounts, results.accounts.network
    carbon = next(part for part in results.lines.parts if part.attribute == "carbon")
    if not carbon.used:
        return
    unpaid = sum(
        shipment.quantity * lane.emissions
        for lane, shipment in accounts.decisions.shipments.items()
        if lane.freight_payer != "best"
        and network.sites[lane.origin if lane.freight_payer == "seller" else lane.destination].entity is None
    )
    price, emitted = network.carbon_price, accounts.emissions
    cell = measure_cell("Emissions", emitted).text[1:]
    charged = Formula(f"={price!r}*({cell}-{float(unpaid)!r})", price * (emitted - unpaid))
    claim = f"Carbon price × emissions, less outsiders' freight, {against(results)}"
    yield claim, charged, profits.total(carbon.heading)
