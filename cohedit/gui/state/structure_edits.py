"""Splits edges, merges nodes and reconnects edges, and says what became of the weights."""

import numpy as np

from cohedit.formats.grids.grid import BASE_KV, GENERATOR, SUMMED
from cohedit.formats.limits import listed
from cohedit.gui.state.attributes import suits_grouping
from cohedit.gui.state.document import OpenDocument
from cohedit.gui.state.editor import Editor
from cohedit.gui.state.notices import Notices
from cohedit.model import building
from cohedit.model.geometry import project
from cohedit.model.machines import DAMPING, INERTIA, REACTANCE, has_machines, in_parallel
from cohedit.model.network import LABEL, Floats, Ints, Network
from cohedit.model.structure import joining, references, splitting
from cohedit.wording import count, figure

_LEAST_SHARE = 0.01  # of a split edge, so that a node beside an end makes no huge weight
_NEARLY_HALF = 0.03  # a drop this near the middle meant equal weights
_BUS_TYPE = "type"  # in a grid: 1 for a load, 2 for a generator, 3 for the reference


class StructureEditor:
    def __init__(self, document: OpenDocument, editor: Editor, notices: Notices) -> None:
        self._document = document
        self._editor = editor
        self._notices = notices

    def split_selected(self) -> None:
        """Leaves the new nodes selected."""
        network, edges = self._document.network, self._editor.edges_in_selection()
        split = splitting.split_in_half(network, edges, self._groupings())
        nodes = np.arange(network.node_count, split.node_count)
        self._split(split, edges, nodes)
        self._document.select(nodes)
        self._notices.describe_edit(
            f"Split {count(len(edges), 'edge')}. Each half has twice the weight, so the "
            "resistance between the old ends is unchanged."
        )

    def split_with(self, edge: int, node: int, point: Floats) -> None:
        """Moves the node to this canvas point, and leads the edge through it."""
        network, edges, nodes = self._document.network, np.array([edge]), np.array([node])
        ends = project(network.positions[network.edges[edge]], network.frame)
        near, far = np.linalg.norm(ends - point, axis=1).tolist()
        share = min(max(near / (near + far or 1), _LEAST_SHARE), 1 - _LEAST_SHARE)
        share = 0.5 if abs(share - 0.5) < _NEARLY_HALF else share
        moved = building.with_points(network, nodes, point[None])
        split = splitting.split_at(moved, edges, nodes, share)
        self._split(split, edges, nodes)
        first, second = (figure(weight, 4) for weight in split.weights[[edge, -1]])
        self._notices.describe_edit(
            f"Split {network.pair_name(*network.edges[edge])} into weights of {first} and "
            f"{second}, which in series equal its {figure(network.weights[edge], 4)}."
        )

    def merge_selected(self) -> None:
        """Into the node clicked first, or else the one with most edges."""
        nodes, clicked = self._document.selection.nodes, self._document.selection.clicked
        kept = clicked[0] if clicked else int(nodes[self._document.network.degrees[nodes].argmax()])
        self.merge(kept, nodes[nodes != kept])

    def merge(self, kept: int, others: Ints) -> None:
        document, network = self._document, self._document.network
        merged = joining.merge(network, kept, others, self._ways_to_combine())
        gone = set(network.ids[others].tolist())
        parts = references.after_merging(document.content, gone, network.ids[kept])
        document.edit("Merge Nodes", merged.change, **parts)
        document.select([kept - np.count_nonzero(others < kept)])
        who = network.distinct_name(others[0]) if len(others) == 1 else count(len(others), "node")
        said = [f"Merged {who} into {network.distinct_name(kept)}."]
        if merged.inner:
            said.append(f"Removed {count(merged.inner, 'edge')} between them.")
        if merged.parallel:
            said.append("Edges to the same node are now circuits, whose weights add.")
        if merged.combined:
            said.append(f"Combined {listed(merged.combined)}.")
        if merged.dropped:
            said.append(f"They differed in {listed(merged.dropped)}; it keeps its own.")
        self._notices.describe_edit(" ".join(said))

    def reconnect(self, edge: int, source: int, target: int) -> None:
        document, network = self._document, self._document.network
        if {source, target} == set(network.edges[edge].tolist()):
            return
        moved = joining.reconnected(network, edge, source, target)
        old, new = (tuple(each.ids[each.edges[edge]]) for each in (network, moved))
        parts = references.after_replacing(document.content, [old], [[new]])
        document.edit("Reconnect Edge", moved, **parts)
        document.select(edges=[edge])
        self._notices.describe_edit(
            f"{network.pair_name(*network.edges[edge])} is now {moved.pair_name(source, target)}, "
            f"and keeps its weight of {figure(network.weights[edge], 4)}."
        )

    def _split(self, split: Network, edges: Ints, nodes: Ints) -> None:
        document = self._document
        old = split.ids[document.network.edges[edges]].tolist()
        new = (
            ((source, node), (node, target))
            for (source, target), node in zip(old, split.ids[nodes], strict=True)
        )
        name = "Split Edge" if len(edges) == 1 else f"Split {count(len(edges), 'Edge')}"
        document.edit(name, split, **references.after_replacing(document.content, old, new))

    def _groupings(self) -> set[str]:
        """The attributes that say where a node belongs, as a voltage does and a load does not."""
        document, network = self._document, self._document.network
        names = {
            name for name, each in network.node_attributes.items() if suits_grouping(name, each)
        }
        names |= {BASE_KV, document.constraints.same or BASE_KV}
        return names - {LABEL, *self._ways_to_combine()}

    def _ways_to_combine(self) -> dict[str, joining.Combine]:
        """Loads, machines and importance add up, and a bus that holds a generator stays one."""
        document = self._document
        ways: dict[str, joining.Combine] = dict.fromkeys(SUMMED, joining.total)
        if GENERATOR in document.network.node_attributes:
            ways |= {GENERATOR: max, _BUS_TYPE: max}
        if has_machines(document.network):
            ways |= {INERTIA: joining.total, DAMPING: joining.total, REACTANCE: in_parallel}
        if document.objective.importance is not None:
            ways[document.objective.importance] = joining.total
        return ways
