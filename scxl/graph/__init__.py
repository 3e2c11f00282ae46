"""The network's records, expanded once into the graph that the model and the search work on."""

from __future__ import annotations

from scxl.domain.network import Network
from scxl.graph.activities import Expansion
from scxl.graph.charges import CHARGES, accounts, revenue
from scxl.graph.limits import LIMITS
from scxl.graph.parts import Graph, Terms
from scxl.reading.sizes import bulk_allocation


@bulk_allocation()
def expand(network: Network) -> Graph:
    made = Expansion(network)
    return Graph(
        network,
        made.nodes(),
        made.activities(),
        made.needs,
        made.gates(),
        made.packing(),
        made.tariffs(),
        accounts(made),
        Terms.joined(terms for charge in CHARGES for terms in charge(made)),
        Terms.joined(revenue(made)),
        tuple(limits for family in LIMITS for limits in family(made)),
        made.may_waste,
    )
