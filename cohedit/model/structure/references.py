"""Keeps what a document says of nodes and edges true when others take their place."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from cohedit.model.constraints import Link
from cohedit.model.controllers import moved as moved_controllers
from cohedit.model.demands import moved as moved_demands
from cohedit.model.document import Document, Uncounted
from cohedit.model.style import Key

Parts = dict[str, Any]  # fields of a `Document`


def _key(ids: Iterable[str]) -> Key:
    return tuple(sorted(ids))


def after_replacing(content: Document, old: Iterable[Key], new: Iterable[Iterable[Key]]) -> Parts:
    """Each old edge, given by its ends' ids, gave way to some new ones.

    They take over its looks, and are ruled out if it was. A pin was for that very edge, and goes.
    """
    rules, style = content.constraints, content.style
    if not (rules.excluded_pairs or rules.pinned or style.by_hand):
        return {}
    heirs = {_key(edge): list(map(_key, edges)) for edge, edges in zip(old, new, strict=True)}
    excluded = _distinct(
        each
        for link in rules.excluded_pairs
        for each in [Link(key[0], key[1]) for key in heirs.get(_key(link.ends), ())] or [link]
    )
    newly_ruled_out = {_key(link.ends) for link in set(excluded) - set(rules.excluded_pairs)}
    unpinned = heirs.keys() | newly_ruled_out
    pinned = tuple(pin for pin in rules.pinned if _key(pin.ends) not in unpinned)
    by_hand = {
        channel: {key: look for key, look in looks.items() if key not in heirs}
        | {heir: look for key, look in looks.items() for heir in heirs.get(key, ())}
        for channel, looks in style.by_hand.items()
    }
    return {
        "constraints": replace(rules, excluded_pairs=excluded, pinned=pinned),
        "style": replace(style, by_hand=by_hand),
    }


def after_merging(content: Document, gone: set[str], kept: str) -> Parts:
    """What was said of the nodes that are gone now holds for the kept one, whose own word wins."""

    def heir(node: str) -> str:
        return kept if node in gone else node

    def nodes(ids: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(map(heir, ids)))

    def links(old: tuple[Link, ...]) -> tuple[Link, ...]:
        own = {(link.ends, link.job) for link in old if kept in link.ends}
        moved = (link._replace(source=heir(link.source), target=heir(link.target)) for link in old)
        return _distinct(
            new
            for link, new in zip(old, moved, strict=True)
            if new == link or (len(new.ends) == 2 and (new.ends, new.job) not in own)
        )

    def edge_looks(old: Mapping[Key, Any]) -> dict[Key, Any]:
        moved = ((_key(set(map(heir, key))), look) for key, look in old.items())
        return {key: look for key, look in moved if len(key) == 2}

    rules, style = content.constraints, content.style.without_nodes(gone)
    excluded = links(rules.excluded_pairs)
    ruled_out = {link.ends for link in excluded if kept in link.ends}
    by_hand = {
        channel: {**edge_looks(looks), **style.by_hand[channel]}
        for channel, looks in content.style.by_hand.items()
    }
    return {
        "constraints": replace(
            rules,
            candidates=links(rules.candidates),
            within=rules.within and nodes(rules.within),
            touching=rules.touching and nodes(rules.touching),
            excluded_nodes=nodes(rules.excluded_nodes),
            excluded_pairs=excluded,
            pinned=tuple(pin for pin in links(rules.pinned) if pin.ends not in ruled_out),
        ),
        "objective": replace(
            content.objective,
            leaders=nodes(content.objective.leaders),
            controllers=moved_controllers(content.objective.controllers, heir),
            demands=moved_demands(content.objective.demands, heir),
        ),
        "uncounted": Uncounted(moved_demands(content.uncounted.demands, heir)),
        "style": replace(style, by_hand=by_hand),
    }


def _distinct(links: Iterable[Link]) -> tuple[Link, ...]:
    """Without repeats. Offers for one pair that differ are none."""
    first: dict[object, Link] = {}
    for link in links:
        first.setdefault((link.ends, link.job, link.weight, link.cost, repr(link.columns)), link)
    return tuple(first.values())
