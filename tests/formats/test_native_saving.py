"""A document stores what differs between its runs, and is never written if it cannot be read."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

from cohedit.errors import CoheditError
from cohedit.formats.native.document import dumps, loads
from cohedit.formats.writing import write
from cohedit.model.building import with_edges
from cohedit.model.circuits import Circuit, with_circuits
from cohedit.model.constraints import Constraints, Link
from cohedit.model.design import Design, Step
from cohedit.model.document import Document
from cohedit.model.network import Frame, Network, column
from cohedit.model.objective import Objective
from cohedit.model.request import Request
from cohedit.model.runs import Run
from cohedit.solvers.registry import JOBS
from cohedit.solvers.solve import solve
from cohedit.tasks import finish
from tests.formats.test_native import NETWORK, busy_document
from tests.invented_grids import invented_grid

# Many of these are equal for Python, and must still come back as themselves.
VALUES = [None, 0, 0.0, -0.0, False, 1, 1.0, True, "1", "", math.nan, [1], [True], {"a": 1.0}]


def spelled_out(network):
    return {
        name: repr({key: each.tolist() for key, each in value.items()})
        if name.endswith("_attributes")
        else repr(value.tolist() if isinstance(value, np.ndarray) else value)
        for name in Network.__dataclass_fields__
        for value in [getattr(network, name)]
    }


def edited(network, chance):
    nodes, edges = range(network.node_count), range(network.edge_count)

    def some(rows):
        kept = [row for row in rows if chance.random() < 0.9]
        return np.array(chance.sample(kept, len(kept)) if chance.random() < 0.3 else kept, int)

    def changed(values, choices):
        values = values.copy()
        for row in chance.sample(range(len(values)), min(len(values), chance.choice([1, 99]))):
            values[row] = chance.choice(choices)
        return values

    def recoloured(columns, size):
        name = chance.choice("abc")
        values = changed(columns.get(name, column([None] * size)), VALUES)
        return {key: each for key, each in columns.items() if chance.random() < 0.9} | {
            name: values
        }

    def linked():
        pairs = np.array([chance.sample(nodes, 2)] if len(nodes) > 1 else [], int).reshape(-1, 2)
        pairs = pairs[network.edge_rows(pairs) < 0]
        return with_edges(network, pairs, np.full(len(pairs), 3.0), {})

    twins = {edge: [Circuit(1.0, {"x": chance.choice(VALUES)})] * 2 for edge in edges[:1]}
    edits = [
        linked,
        lambda: network.subnetwork(some(nodes)),
        lambda: network.keep_edges(some(edges)),
        lambda: with_circuits(network, twins),
        lambda: replace(network, circuits=None, edges=network.edges[:, ::-1]),
        lambda: replace(network, ids=column([id + "'" * (id < "2") for id in network.ids])),
        lambda: replace(network, weights=changed(network.weights, [0.1, 7.0])),
        lambda: replace(network, positions=changed(network.positions, [math.nan, 4.5])),
        lambda: replace(network, placed=changed(network.placed, [True, False])),
        lambda: replace(network, node_attributes=recoloured(network.node_attributes, len(nodes))),
        lambda: replace(network, edge_attributes=recoloured(network.edge_attributes, len(edges))),
        lambda: replace(network, attributes=chance.choice([{}, {"a": 1}, {"a": True}])),
        lambda: replace(network, case=chance.choice([None, "", "mpc"])),
        lambda: replace(network, frame=chance.choice(list(Frame)), reciprocal=chance.choice("ab")),
    ]
    return chance.choice(edits)()


@pytest.mark.parametrize("seed", range(40))
def test_each_run_gets_its_own_network_back(seed):
    chance = random.Random(seed)
    versions = [Network.build(14, [(node, (node + 1) % 14) for node in range(14)], case="mpc")]
    for _ in range(40):
        versions.append(edited(versions[-1], chance))
    own, *networks = chance.choices(versions, k=12)
    runs = tuple(
        Run("Run", Request(), Design(network, "greedy", 1.0), number, applied=True)
        for number, network in enumerate(networks)
    )
    again = loads(dumps(Document(own, runs=runs)))
    assert spelled_out(again.network) == spelled_out(own)
    found = [spelled_out(run.design.network) for run in again.runs]
    assert found == list(map(spelled_out, networks))


def test_a_run_costs_what_it_changed():
    size, numbers = 3000, np.random.default_rng(0).random
    network = Network.build(
        size,
        [(node, node + 1) for node in range(size - 1)],
        numbers(size - 1) + 1,
        np.where(numbers((size, 1)) < 0.5, np.nan, numbers((size, 2))),
        node_attributes={"load": column(numbers(size).tolist())},
        edge_attributes={"x": column(numbers(size - 1).tolist())},
        case="% a long case\n" * size,
    )
    rules = Constraints(tuple(Link("0", str(node), 2.0) for node in range(2, size)), True)
    document = Document(network, rules)
    alone = len(dumps(document))
    for number in range(1, 9):
        design = Design(document.network, "greedy", 2.0, (Step(0, 9 * number, 2.0, 1.0),))
        document = document.applying(Run("Run", Request(constraints=rules), design, number))
        # A node that goes changes the row of every later one.
        document = replace(document, network=document.network.subnetwork(np.arange(1, size)))
        document, size = loads(dumps(document)), size - 1
    assert len(dumps(document)) < 1.1 * alone
    assert {run.request.constraints for run in document.runs} == {rules}


def nested(depth):
    return [nested(depth - 1)] if depth else []


@pytest.mark.parametrize("name", ["a.cohedit", "a.cohedit.gz"])
@pytest.mark.parametrize(
    ("limit", "document", "cause"),
    [
        ("limits.MAX_BYTES", busy_document(), "bytes or more, and the limit is 2"),
        ("limits.MAX_NODES", busy_document(), "3 nodes or more"),
        ("limits.MAX_EDGES", busy_document(), "3 edges or more"),
        ("native.runs.MAX_RUN_CELLS", busy_document(), "networks of its runs.*Discard some runs"),
        (None, Document(replace(NETWORK, attributes={"a": nested(120)})), "nested"),
        (None, Document(replace(NETWORK, weights=np.array([1, math.inf]))), "positive and finite"),
        (None, Document(NETWORK, objective=Objective(order=3)), "order"),
    ],
)
def test_a_good_file_is_not_replaced_by_one_that_cannot_be_opened(
    limit, document, cause, name, tmp_path, monkeypatch
):
    finish(write(NETWORK, path := tmp_path / name))
    good = path.read_bytes()
    if limit:
        monkeypatch.setattr(f"cohedit.formats.{limit}", 2)
    with pytest.raises(CoheditError, match=f"could not open it again.*{cause}"):
        finish(write(document, path))
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], good)


@pytest.mark.parametrize("job", JOBS)
def test_whatever_a_solver_has_found_so_far_can_be_saved(job):
    edges = [(node, (node + step) % 9) for node in range(9) for step in (1, 3)]
    network = Network.build(12 if job == "connect" else 9, edges, range(1, 19))
    k = 3 if "k" in JOBS[job].options else None
    request = Request(job, k, "best" if "best" in JOBS[job].methods else "greedy")
    if job == "control":
        network, request = invented_grid(5), replace(request, objective=Objective(swing=True))
    designs = []
    designs.append(finish(solve(network, request), lambda each: designs.append(each.partial)))
    for design in filter(None, designs):
        (run,) = loads(dumps(Document(network, runs=(Run("Run", request, design),)))).runs
        assert run.design.pairs.tolist() == design.pairs.tolist()
