"""What a square matrix's entries mean: an adjacency matrix or a Laplacian, symmetric or not."""

from collections.abc import Callable

import numpy as np

from cohedit.formats.limits import quoted
from cohedit.formats.options import NO_WEIGHT, Guess, ReadOptions, WeightError
from cohedit.formats.parsed import WEIGHT, ParsedNetwork
from cohedit.formats.repeats import ROUNDING
from cohedit.formats.values import parse_numbers
from cohedit.model.network import Bools, Floats, Ints
from cohedit.tasks import Progress, Task
from cohedit.wording import count

_NOISE = 1e-12  # what arithmetic leaves of a zero, beside the largest entry of its row
_SUM_ROUNDING = 1e-5
_CHECKING = Progress("Checking the matrix")


class _Entries:
    """Each cell once, in the file's order."""

    def __init__(self, cells: Ints, values: Floats, size: int) -> None:
        keys, first, cell = np.unique(
            cells[:, 0] * size + cells[:, 1], return_index=True, return_inverse=True
        )
        sums = np.bincount(cell, values, len(keys)).astype(np.float64)
        order = np.argsort(first)
        self.origins, self.values = first[order], sums[order]
        self.rows, self.columns = cells[self.origins].T
        mirrors = self.columns * size + self.rows
        at = np.minimum(np.searchsorted(keys, mirrors), len(keys) - 1)
        self.mirrored = np.where(keys[at] == mirrors, sums[at], 0)  # the mirror image's value
        self.size = size

    def keep(self, kept: Bools) -> None:
        self.origins, self.rows, self.columns = (
            part[kept] for part in (self.origins, self.rows, self.columns)
        )
        self.values, self.mirrored = self.values[kept], self.mirrored[kept]

    def unlike(self) -> Bools:
        larger = np.maximum(np.abs(self.values), np.abs(self.mirrored))
        return np.abs(self.values - self.mirrored) > ROUNDING * larger


def lists_laplacian(parsed: ParsedNetwork, weight: str) -> bool:
    """Whether a list is a Laplacian's `i j value`: positive in its loops, and else negative."""
    loops = parsed.edges[:, 0] == parsed.edges[:, 1]
    if 2 * loops.sum() < len(parsed.ids):
        return False
    values = parse_numbers(parsed.edge_attributes[weight], parsed.decimal).values
    on, off = values[loops], values[~loops]
    return bool((on >= 0).all() and on.any() and (off <= 0).all() and off.any())


def as_edges(parsed: ParsedNetwork, options: ReadOptions) -> Task[None]:
    """Turn the rows and columns in `parsed.edges`, and their values, into edges and weights."""
    if WEIGHT not in parsed.edge_attributes or not len(parsed.edges):
        return
    values = parse_numbers(parsed.edge_attributes[WEIGHT], parsed.decimal).values
    on_diagonal = parsed.edges[:, 0] == parsed.edges[:, 1]
    values = np.where(on_diagonal & ~np.isfinite(values), 0, values)
    if (endless := values == np.inf).any():
        values[endless] = 0
        note = f"Read infinity as no edge, in {count(int(endless.sum()), 'cell')}"
        doubt = Guess(f"{note}; if the other entries are lengths, invert them (--invert).")
        parsed.notes.append(f"{note}." if options.invert or options.weight_from else doubt)
    if not (np.abs(values) < 1e300).all():
        return  # the reading rules refuse it, and say where
    yield _CHECKING
    entries = _Entries(parsed.edges, values, len(parsed.ids))
    if repeats := len(values) - len(entries.values):
        parsed.notes.append(f"Added up {count(repeats, 'repeated entry', 'repeated entries')}.")
    yield _CHECKING
    _drop_noise(entries, parsed.notes)
    loops = entries.rows == entries.columns
    diagonal = np.bincount(entries.rows[loops], entries.values[loops], entries.size).astype(float)
    entries.keep(~loops & (entries.values != 0))
    above = entries.rows < entries.columns
    one_triangle = bool(above.all() or not above.any())
    symmetric = one_triangle or not entries.unlike().any()
    if not symmetric:
        _doubt_direction(parsed, entries, diagonal, options)
    elif not one_triangle:
        if (entries.values != entries.mirrored).any():
            parsed.notes.append("The matrix is symmetric but for rounding, which was averaged out.")
        entries.values = (entries.values + entries.mirrored) / 2
        if options.repeats != "sum":
            entries.keep(above == above[0])
    if symmetric and (entries.values < 0).all() and len(entries.values) and (diagonal >= 0).all():
        entries.values = -entries.values
        parsed.notes += _laplacian_notes(parsed.ids, entries, diagonal)
    elif diagonal.any():
        parsed.notes.append(f"Dropped {count(int(np.count_nonzero(diagonal)), 'self-loop')}.")
    parsed.edges = parsed.edges[entries.origins]
    parsed.edge_attributes = {
        name: entries.values if name == WEIGHT else cells[entries.origins]
        for name, cells in parsed.edge_attributes.items()
    }
    parsed.place = _among(parsed.place, entries.origins)


def _among(place: Callable[[int], str], origins: Ints) -> Callable[[int], str]:
    return lambda edge: place(int(origins[edge]))


def _drop_noise(entries: _Entries, notes: list[str]) -> None:
    """A tiny entry is a weak link if its mirror image and its sign agree, and else a zero."""
    sizes, largest = np.abs(entries.values), np.zeros(entries.size)
    np.maximum.at(largest, entries.rows, sizes)
    scale = _NOISE * np.minimum(largest[entries.rows], largest[entries.columns])
    tiny = (np.maximum(sizes, np.abs(entries.mirrored)) < scale) & (sizes > 0)
    links = ~tiny & (entries.rows != entries.columns)
    if not tiny.any() or not links.any():
        return
    unlike = entries.unlike()
    noise = tiny & (entries.values * np.sign(np.median(entries.values[links])) < 0)
    if not unlike[links].any():
        noise |= tiny & unlike
    if noise.any():
        notes.append(f"Took {count(int(noise.sum()), 'entry', 'entries')} for rounded zeros.")
        entries.keep(~noise)


def _doubt_direction(
    parsed: ParsedNetwork, entries: _Entries, diagonal: Floats, options: ReadOptions
) -> None:
    at = int(entries.unlike().argmax())
    source, target = (quoted(parsed.ids[side[at]]) for side in (entries.rows, entries.columns))
    fact = (
        f"not symmetric: {source} to {target} is {entries.values[at]:g}, and the way back "
        f"{entries.mirrored[at]:g}"
    )
    if (entries.values < 0).all() and diagonal.any() and options.weight_from != NO_WEIGHT:
        raise WeightError(
            f"it looks like a Laplacian, but is {fact}; make it symmetric, or ignore the weights "
            "(--weight-from none)."
        )
    parsed.parallel = True
    if options.repeats is None and entries.mirrored.any():
        parsed.notes.append(
            Guess(
                f"The matrix is {fact}. The two directions were added up; they can count once "
                "(--repeats once)."
            )
        )
    else:
        parsed.directed = True


def _laplacian_notes(ids: list[str], entries: _Entries, diagonal: Floats) -> list[str]:
    notes = ["Read the matrix as a Laplacian: the weights are minus its entries off the diagonal."]
    degrees = sum(
        np.bincount(side, entries.values, entries.size) for side in (entries.rows, entries.columns)
    )
    odd = np.flatnonzero(np.abs(diagonal - degrees) > _SUM_ROUNDING * degrees)
    if len(odd):
        notes.append(
            f"{count(len(odd), 'row does', 'rows do')} not sum to zero, such as that of "
            f"{quoted(ids[odd[0]])}; the diagonal was left out."
        )
    return notes
