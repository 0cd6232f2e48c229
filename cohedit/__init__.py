"""Design networks that resist noise.

These functions take and give networkx graphs, and never change their input. The names in
`__all__` are public; every module below this one is internal.

>>> import cohedit, networkx as nx
>>> cohedit.add_edges(nx.path_graph(5), 1)
<Result of greedy: 1 edge, coherence 2 -> 1>
"""

from cohedit.api.analysis import Analysis, analyse
from cohedit.api.control import add_controls
from cohedit.api.design import add_edges, build_tree, coherence, connect
from cohedit.api.files import read, write
from cohedit.api.modes import modes
from cohedit.api.reshaping import choose_leaders, remove_edges, rewire, tune
from cohedit.api.result import Result
from cohedit.api.showing import draw, edit
from cohedit.api.simulation import simulate
from cohedit.errors import CoheditError

__version__ = "0.2.0"

__all__ = [
    "Analysis",
    "CoheditError",
    "Result",
    "add_controls",
    "add_edges",
    "analyse",
    "build_tree",
    "choose_leaders",
    "coherence",
    "connect",
    "draw",
    "edit",
    "modes",
    "read",
    "remove_edges",
    "rewire",
    "simulate",
    "tune",
    "write",
]
