"""A graph or a design as a picture, and in the window."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import TYPE_CHECKING

from cohedit.api.files import as_path
from cohedit.api.messages import log
from cohedit.api.progress import watch
from cohedit.api.result import Result

if TYPE_CHECKING:
    import networkx as nx

_NOT_APPLIED = (
    "The window closed on a proposal that was not applied, so the graph is without it; "
    "choose Apply first to keep one."
)


def draw(
    G: nx.Graph | Result,
    path: str | os.PathLike[str],
    *,
    colour_by: str | None = None,
    size_by: str | None = None,
    no_map: bool = False,
) -> None:
    """Write a picture of a graph, or of a design with its numbered steps. It needs no display.

    Nodes lie at their ``pos``, their ``x`` and ``y``, or their ``latitude`` and ``longitude``, and
    are laid out where they have none. A result takes these, and the nodes' other attributes, from
    its ``graph``. Notes on what the picture leaves out go to the logger "cohedit", at level INFO.

    Parameters
    ----------
    G : networkx graph, matrix or Result
    path : str or path
        Its ending gives the format: .pdf, .svg, .png, or .tex or .tikz for TikZ.
    colour_by, size_by : str, optional
        The node attribute that colours or sizes follow.
    no_map : bool
        Draw a geographic network without its map.

    Raises
    ------
    CoheditError
        If the file cannot be written, the nodes have no such attribute, or Qt cannot be loaded.

    Examples
    --------
    >>> import cohedit, networkx as nx
    >>> result = cohedit.add_edges(nx.karate_club_graph(), 3)
    >>> cohedit.draw(result, "club.svg", colour_by="club")
    >>> "Officer" in open("club.svg", encoding="utf-8").read()
    True
    """
    from cohedit import qt
    from cohedit.api.shown import Shown, checked_style

    path, shown = as_path(path), Shown.of(G)
    network, objective = shown.network, shown.objective
    style = checked_style(network, colour_by, size_by, no_map)
    task = qt.picture_writer()(network, path, shown.design, style, objective, objective.demands)
    log((*shown.problem.notes, *watch(task)))


def edit(G: nx.Graph | Result) -> nx.Graph:
    """Open a graph in the window, and return it as it is when the window closes.

    The call waits for that, and Ctrl+C ends it with the edits kept for recovery.

    Parameters
    ----------
    G : networkx graph, matrix or Result
        It is not changed. A result opens with its objective, and with its design applied.

    Returns
    -------
    networkx.Graph
        Undirected, with G's own node objects, and its own values wherever they were not edited.
        A new node is its id, as an int where all of G's nodes are. Once a node is moved or added,
        all have their positions. A proposal counts only once it is applied.

    Raises
    ------
    CoheditError
        If there is no display, Qt cannot be loaded, or this is not the main thread.

    Examples
    --------
    >>> import cohedit, networkx as nx
    >>> G = nx.grid_2d_graph(3, 3)
    >>> G = cohedit.edit(G)  # doctest: +SKIP
    >>> (0, 0) in G
    True
    """
    from cohedit import qt
    from cohedit.api.edited import edited_graph
    from cohedit.api.shown import Shown
    from cohedit.model.layouts import complete_positions

    shown = Shown.of(G)
    editor = qt.editor()
    log(shown.problem.notes)
    given = shown.document()
    opened = replace(given, network=watch(complete_positions(given.network)))
    closed, proposes = editor(opened, shown.problem.notes)
    if proposes:
        log([_NOT_APPLIED], [_NOT_APPLIED])
    return edited_graph(shown.problem, given.network, opened.network, closed)
