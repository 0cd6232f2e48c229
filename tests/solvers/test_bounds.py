import networkx as nx

from cohedit.model.constraints import Constraints
from tests.solvers.cases import placed, run
from tests.support import from_graph


def test_no_bound_unless_asked():
    assert run(from_graph(nx.path_graph(5)), k=1).lower_bound is None


def test_a_budget_tightens_the_bound():
    network = placed(nx.cycle_graph(30))
    free, tight = (
        run(network, k=5, bound=True, constraints=Constraints(budget=b)) for b in (9, 0.7)
    )
    assert free.lower_bound < tight.lower_bound < tight.coherence_after
