"""Solving the reference model with SCIP, and reading its plan."""

from dataclasses import dataclass

from scxl.domain.decisions import Decisions, Output, Sale, Shipment, Spare
from tests.support.reference.ceilings import carries
from tests.support.reference.p1 import P1

_NOISE = 1e-6


@dataclass
class Reference:
    status: str  # "optimal", "infeasible" or "unfinished"
    profit: float | None = None
    upper_bound: float | None = None
    decisions: Decisions | None = None


def configure(model, gap, time_limit):
    # With its NLP solver on, SCIP is slower on small networks and aborts on larger ones.
    model.setParams({"nlp/disable": True, "limits/gap": gap, "limits/time": time_limit})


def solve_reference(network, gap=1e-7, time_limit=60):
    p1 = P1(network)
    model = p1.model
    configure(model, gap, time_limit)
    # A binary that is off by the default tolerance lets enough through to move the profit.
    model.setParam("numerics/feastol", 1e-8)
    model.optimize()
    # No profit is unbounded, so "infeasible or unbounded" is infeasible.
    if model.getStatus() in ("infeasible", "inforunbd"):
        return Reference("infeasible")
    if not model.getNSols():
        return Reference("unfinished", upper_bound=-model.getDualbound())
    status = "optimal" if model.getStatus() in ("optimal", "gaplimit") else "unfinished"
    return Reference(status, -model.getObjVal(), -model.getDualbound(), _decisions(p1))


def _decisions(p1):
    value = p1.model.getVal

    def amount(variables, record):
        found = value(variables[record]) if record in variables else 0.0
        return found if found > _NOISE else 0.0

    def scale_of(record):
        parts = p1.by_scale.get(record)
        return max(parts, key=lambda scale: value(parts[scale])) if parts else None

    plan = Decisions()
    for lane, variable in p1.shipped.items():
        if (quantity := value(variable)) > _NOISE:
            shipment = plan.shipments[lane] = Shipment(quantity, scale_of(lane))
            if invoice := p1.transfers.get((lane, shipment.scale)):
                shipment.transfer_price = value(invoice[1]) / value(invoice[0])
            part, whole = map(value, p1.buyer_freight[lane]) if lane in p1.buyer_freight else (0, 0)
            if whole:
                shipment.buyer_freight_share = min(max(part / whole, 0.0), 1.0)
    for process, variable in p1.made.items():
        if value(variable) > _NOISE:
            plan.outputs[process] = Output(value(variable), scale_of(process))
    for demand in p1.sold:
        plan.sales[demand] = Sale(*(amount(kind, demand) for kind in (p1.sold, p1.surplus, p1.waiting)))
    plan.closing_stocks = {stock: held for stock in p1.held if (held := amount(p1.held, stock))}
    plan.crews = {resource: float(round(value(members))) for resource, members in p1.crews.items()}
    for (name, period), is_open in p1.is_open.items():
        site = p1.network.sites[name]
        if site.is_decided_by_plan and value(is_open) > 0.5:
            if site.status == "optional":
                plan.opened_sites.add(name)
            else:
                plan.open_periods.add((name, period))
    plan.extended_resources = {resource for resource, bought in p1.extended.items() if value(bought) > 0.5}
    plan.true_ups = {key: value(received) for key, received in p1.true_ups.items()}
    if p1.waste_may_pay:
        plan.spare = _spare(p1, plan)
    return plan


def _spare(p1, plan):
    value = p1.model.getVal

    def beyond_need(variables):
        more = {record: value(paid) - max(value(need), 0) for record, (paid, need) in variables.items()}
        return {record: amount for record, amount in more.items() if amount > _NOISE}

    def is_used(route):
        return any(
            (lane.origin, lane.destination, lane.period) == (route.origin, route.destination, route.period)
            and carries(route, lane, p1.network.items[lane.item])
            for lane in plan.shipments
        )

    return Spare(
        setups={process for process, on in p1.set_up.items() if value(on) > 0.5} - plan.outputs.keys(),
        routes={route for route, on in p1.routes_in_use.items() if value(on) > 0.5 and not is_used(route)},
        trucks={
            route
            for route, (trucks, load) in p1.trucks.items()
            if value(trucks) - value(load) / route.truck_size > 1 - _NOISE
        },
        overtime=beyond_need(p1.overtime),
        replaced=beyond_need(p1.released),
    )
