"""Reading and writing networkx graphs."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from cohedit.api.messages import keyword_errors, log
from cohedit.api.progress import watch
from cohedit.errors import CoheditError

if TYPE_CHECKING:
    import networkx as nx


def read(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    weight_from: str | None = None,
    invert: bool = False,
    repeats: Literal["sum", "once"] | None = None,
    largest_component: bool = False,
    sheet: str | None = None,
    encoding: str | None = None,
    missing_weight: float | Literal["median"] | None = None,
    table: Literal["edges", "matrix", "nodes"] | None = None,
    ends: Sequence[str | int] | None = None,
    columns: Mapping[str, str | int] | None = None,
    header: int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    degrees: bool | None = None,
    swap_coordinates: bool = False,
    join_lines: bool | None = None,
    variable: str | None = None,
    nodes: str | os.PathLike[str] | None = None,
    dyr: str | os.PathLike[str] | None = None,
    edges: str | os.PathLike[str] | None = None,
    sheets: Mapping[str, str] | None = None,
) -> nx.Graph:
    """Read a network file of any supported format.

    Notes on what the reading rules changed go to the logger "cohedit", at level INFO. Where the
    file could well mean something else, the guess goes there as a WARNING.

    Parameters
    ----------
    path : str or path
    format : str, optional
        The format's name, where the file's name and content do not tell.
    weight_from : str, optional
        The attribute or column that has the weights, or "none" for 1 everywhere.
    invert : bool
        Read the weights as resistances or lengths.
    repeats : {"sum", "once"}, optional
        Whether repeated edges add up. By default they do, unless the file just lists both
        directions of every edge.
    largest_component : bool
        Keep only the largest connected part.
    sheet, encoding : str, optional
        A workbook's sheet, and a text file's encoding where the guess is wrong.
    missing_weight : float or "median", optional
        For edges whose weight is blank, in place of 1.
    table : {"edges", "matrix", "nodes"}, optional
        What a table holds.
    ends : pair, optional
        The columns with an edge's ends, by name or by number from 1.
    columns : mapping, optional
        The same for a table of nodes: any of id, label, x, y, z, latitude and longitude.
    header : int, optional
        The header's row, from 1 and not counting empty rows; 0 for none.
    delimiter, decimal : str, optional
        What a table has between its cells, and before its decimals.
    degrees : bool, optional
        Whether x and y are longitude and latitude.
    swap_coordinates : bool
        The file has latitudes for longitudes, or y for x.
    join_lines : bool, optional
        Whether GeoJSON lines join at an inner vertex that they share. By default they do not,
        which is a guess.
    variable : str, optional
        The matrix in a .mat or .npz file that has several.
    nodes : str or path, optional
        A table of nodes to merge in, with their labels, positions and attributes.
    dyr : str or path, optional
        PSS/E's dynamic data for a RAW case. Its machines become the node attributes ``inertia``
        (MW·s), ``damping`` (MW/Hz) and ``xd`` (per unit on the system's base).
    edges : str or path, optional
        A table of edges to merge in. Its values replace those of the same pair, and other pairs
        are added.
    sheets : mapping, optional
        What a workbook's sheets hold, by title: "nodes", "edges", "candidates", "traffic" or
        "unused". The rest are guessed.

    Returns
    -------
    networkx.Graph
        Nodes are the file's ids, as strings. Each edge has a ``weight``. Positions are ``x`` and
        ``y``, or ``latitude`` and ``longitude``.

    Raises
    ------
    CoheditError
        If the file cannot be read, or has a weight that is negative, infinite or not a number.

    Examples
    --------
    >>> import cohedit, pathlib
    >>> _ = pathlib.Path("links.csv").write_text("source,target,weight\\n007,NA,2.5")
    >>> list(cohedit.read("links.csv").edges(data="weight"))
    [('007', 'NA', 2.5)]
    """
    arguments = locals()
    from cohedit.formats import carried, choices, networkx_graphs, reading

    with keyword_errors():
        options = choices.read_options(**{name: arguments[name] for name in choices.CHOICES})
        table_of_nodes = None if nodes is None else as_path(nodes)
        machines = None if dyr is None else as_path(dyr)
        more = None if edges is None else as_path(edges)
        result = watch(
            reading.read_with_nodes(as_path(path), table_of_nodes, options, machines, edges=more)
        )
    log(result.notes, result.guesses)
    graph = networkx_graphs.to_networkx(result.network)
    if controllers := result.document.objective.controllers:
        graph.graph[carried.CONTROLLERS] = carried.controllers_text(controllers)
    return graph


def write(G: nx.Graph, path: str | os.PathLike[str], *, format: str | None = None) -> None:
    """Write a graph to a file, which is replaced whole or left as it was.

    The graph is written as cohedit reads it: undirected, with no self-loops or parallel edges.
    Notes on that, and on what the format cannot hold, go to the logger "cohedit", at level INFO.

    Parameters
    ----------
    G : networkx graph or matrix
    path : str or path
        Its ending gives the format. Pictures are drawn by `draw`.
    format : str, optional
        The format's name, where the ending does not tell.

    Raises
    ------
    CoheditError
        If the format is unknown or the file cannot be written.

    Examples
    --------
    >>> import cohedit, networkx as nx
    >>> cohedit.write(nx.path_graph(3), "path.graphml")
    >>> list(nx.read_graphml("path.graphml").edges)
    [('0', '1'), ('1', '2')]
    """
    from cohedit.api.problem import Problem
    from cohedit.formats import writing
    from cohedit.model.document import Document
    from cohedit.model.objective import Objective

    problem, path = Problem(G), as_path(path)
    objective = Objective(swing=bool(problem.controllers), controllers=problem.controllers)
    document = Document(problem.network, objective=objective)
    log((*problem.notes, *watch(writing.write(document, path, format))))


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise CoheditError(f"path must be a file's name, not a {type(path).__name__}.")
    return Path(path)
