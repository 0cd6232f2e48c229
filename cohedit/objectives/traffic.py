"""Coherence under demands: C = ½ Σ dᵢⱼRᵢⱼ = ½ trace(ML⁺), where M is the demands' Laplacian."""

from cohedit.engine.form import Form
from cohedit.engine.operators import Factored
from cohedit.model.demands import demand_rows
from cohedit.model.network import Network
from cohedit.model.objective import Objective


def form(network: Network, objective: Objective) -> Form:
    """Reach it through `Form.of`."""
    return Form(Factored.of_demands(network.node_count, *demand_rows(objective.demands, network)))


def definition(objective: Objective) -> str:
    """A report's paragraph on what this objective is."""
    return (
        f"{objective.title} is ½ Σ dᵢⱼRᵢⱼ, where dᵢⱼ is the demand between two nodes and Rᵢⱼ their "
        "effective resistance, which short, strong and parallel routes lower. No flow is checked "
        "against a capacity. Lower is better, and it is infinite while the network is in parts."
    )
