"""Writing a network back into the MATPOWER or RAW case that it came from, or into an empty one."""

from typing import BinaryIO

from cohedit.formats.export import Export, emit
from cohedit.formats.grids.case import COLUMN, Case
from cohedit.formats.grids.case_writer import WRITTEN_BUS_VALUES, CaseWriter
from cohedit.formats.grids.grid import GENERATOR, PMAX
from cohedit.formats.grids.matlab import number_literal
from cohedit.formats.grids.matpower import BRANCH_VALUES
from cohedit.formats.grids.origin import case_text, stored_raw
from cohedit.formats.grids.psse_revision import revision_of
from cohedit.formats.grids.revision import Revision, is_function_name
from cohedit.formats.limits import listed
from cohedit.formats.parsed import WEIGHT
from cohedit.formats.values import finite_or
from cohedit.model.corridors import CORRIDOR, FACTOR
from cohedit.model.feeder import BUS_ATTRIBUTES, ELEMENT
from cohedit.model.network import ADDED, LABEL, REINFORCED
from cohedit.tasks import Task

_EMPTY_CASE = """function mpc = network
mpc.version = '2';
mpc.baseMVA = {base};

%\tbus_i\ttype\tPd\tQd\tGs\tBs\tarea\tVm\tVa\tbaseKV\tzone\tVmax\tVmin
mpc.bus = [
];

%\tbus\tPg\tQg\tQmax\tQmin\tVg\tmBase\tstatus\tPmax\tPmin\t(and 11 unused)
mpc.gen = [
];

%\tfbus\ttbus\tr\tx\tb\trateA\trateB\trateC\tratio\tangle\tstatus\tangmin\tangmax
mpc.branch = [
];

mpc.bus_name = {{
}};
"""
_FROM_NO_CASE = (
    "The network came from no MATPOWER case, so this one is a sketch with x = 1/weight. Assumed "
    "where no attribute says otherwise: a base of {base:g} MVA and 100 kV, no loads, no "
    "resistance, charging or ratings, a flat voltage, and a reference bus for each part, with no "
    "taps or shunts, and generators that share the load by Pmax. It has no costs."
)


def write(export: Export, file: BinaryIO) -> Task[None]:
    network = export.network
    text = case_text(network, "matpower")
    case = (yield from Case(text).read()) if text else None
    if sketch := case is None or not _has_statuses(case):
        base = finite_or(network.attributes.get("baseMVA"), 0.0) or 100.0
        case = yield from Case(_EMPTY_CASE.format(base=number_literal(base))).read()
    assert case is not None
    revision = Revision(case)
    writer = CaseWriter(network, revision, sketch)
    yield from writer.write()
    for generator in writer.new_generators:
        revision.append("gen", generator)
    notes = [_FROM_NO_CASE.format(base=base)] if sketch else writer.summary()
    if case.changes:
        notes.append("The case's own code, which was not run, will act on these tables too.")
    notes += writer.notes
    revision.rename(export.name.stem)
    yield from emit(file, revision.pieces())
    yield from emit(file, (f"\n% cohedit: {_ascii(note)}" for note in notes))
    yield from emit(file, ["\n"] if notes else [])
    export.notes += notes
    if not is_function_name(export.name.stem):
        export.notes.append("MATLAB loads a case only under a name of letters, digits and _.")
    _note_left_out(export)


def write_raw(export: Export, file: BinaryIO) -> Task[None]:
    revision = yield from revision_of(export.network.case or "")
    writer = CaseWriter(export.network, revision, sketch=False)
    yield from writer.write()
    file.write(stored_raw("".join(revision.pieces()), revision.notes))
    export.notes += [*writer.summary(), *writer.notes, *revision.notes]
    _note_left_out(export, ELEMENT, has_places=revision.has_substations)


def _note_left_out(export: Export, *held: str, has_places: bool = False) -> None:
    network = export.network
    known = {
        *held,
        *BUS_ATTRIBUTES,
        *WRITTEN_BUS_VALUES,
        *BRANCH_VALUES,
        GENERATOR,
        PMAX,
        LABEL,
        WEIGHT,
        ADDED,
        REINFORCED,
    }
    known |= {CORRIDOR, FACTOR}  # reading finds them again
    if has_places:
        export.notes.append("The substations keep their places, whatever the nodes' positions.")
    elif network.placed.any():
        export.notes.append("Left out the positions, for which a case has no column.")
    if lost := [name for name in (*network.node_attributes, *export.edges) if name not in known]:
        export.notes.append(f"Left out {listed(lost)}, for which a case has no column.")


def _ascii(note: str) -> str:
    return note.replace("“", '"').replace("”", '"')


def _has_statuses(case: Case) -> bool:
    widths = [case.table(name).values.shape[1] for name in ("bus", "branch")]
    return widths[0] > COLUMN["BUS_TYPE"] and not 0 < widths[1] <= COLUMN["BR_STATUS"]
