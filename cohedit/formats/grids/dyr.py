"""PSS/E's dynamic data, of which the synchronous machines are read.

A record is a bus, a model's name, a unit's id and the model's constants. It may take several
lines, and ends at a slash, after which the line is a comment.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from cohedit.errors import CoheditError
from cohedit.formats.grids.psse import Unit, UnitKey, unit_key
from cohedit.formats.grids.records import Record, split_record
from cohedit.formats.limits import damaged, quoted
from cohedit.formats.source import Source
from cohedit.model import machines
from cohedit.model.machines import DAMPING, INERTIA, REACTANCE, amount, in_parallel
from cohedit.model.network import Network, blank_column
from cohedit.tasks import Task
from cohedit.wording import count, figure, in_words

SUFFIX = ".dyr"


class _Model(NamedTuple):
    """How many constants a model has, and where those that matter stand. D follows H."""

    size: int
    inertia: int
    reactance: int | None  # X′d; None where the case has it


_ROUND_ROTOR, _SALIENT_POLE = _Model(14, 4, 8), _Model(12, 3, 7)
_MODELS = {
    "GENCLS": _Model(2, 0, None),
    "GENROU": _ROUND_ROTOR,
    "GENROE": _ROUND_ROTOR,
    "GENSAL": _SALIENT_POLE,
    "GENSAE": _SALIENT_POLE,
}
_FIRST_CONSTANT = 3
_COMMENT_MARKS = ("@", "!", "#", "%")
_PLAIN_SIGNS = str.maketrans("‘’“”−", "''\"\"-")
_MOST_NAMED = 20


class _Machine(NamedTuple):
    """Per unit of its own rating."""

    inertia: float  # H, in seconds
    damping: float
    reactance: float | None


@dataclass
class Dynamics:
    """What a .dyr file holds."""

    machines: dict[UnitKey, _Machine] = field(default_factory=dict)
    repeated: list[UnitKey] = field(default_factory=list)
    resistive: list[UnitKey] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)  # records, by their model
    stray_lines: list[int] = field(default_factory=list)  # where text starts that is no record

    def take(self, record: Record) -> None:
        name = record.word(1).upper()
        if name in _MODELS:
            machine, key = _machine(record, name), unit_key(record, 2)
            if key in self.machines:
                self.repeated.append(key)
            self.machines[key] = machine
            if _has_resistance(record, _MODELS[name]):
                self.resistive.append(key)
        elif record.has_slash and name[:1].isalpha():
            self.skipped[record.word(3).upper() or name if name == "USRMDL" else name] += 1
        else:
            self.stray_lines.append(record.line)


def files_beside(case: Path) -> list[Path]:
    """The .dyr files in a case's folder that are named after it, or else all of them."""
    try:
        files = sorted(path for path in case.parent.iterdir() if path.suffix.lower() == SUFFIX)
    except OSError:
        return []
    stem = case.stem.casefold()
    return [path for path in files if path.stem.casefold().startswith(stem)] or files


def parse(source: Source) -> Task[Dynamics]:
    dynamics = Dynamics()
    lines: list[Record] = []  # of the record that has not ended yet

    def end_record() -> None:
        if fields := [word for line in lines for word in line.fields]:
            dynamics.take(Record(lines[0].line, fields, "", lines[-1].has_slash))
        lines.clear()

    def take_line(number: int, text: str) -> None:
        if not text or text.startswith(_COMMENT_MARKS):
            return
        line = split_record(number, text.translate(_PLAIN_SIGNS))
        if line.word(1).upper() in _MODELS:
            end_record()  # or a title, or a record that lacks its slash, would swallow a machine
        lines.append(line)
        if line.has_slash:
            end_record()

    yield from source.each_line(take_line)
    end_record()
    if not dynamics.machines:
        others = f", only {_named(list(dynamics.skipped))}" if dynamics.skipped else ""
        raise CoheditError(
            f"it has no record of the models {in_words(list(_MODELS))}{others}; choose a .dyr "
            "file that has, or merge a table of nodes with the columns inertia, damping and xd."
        )
    return dynamics


def _has_resistance(record: Record, model: _Model) -> bool:
    """Some programs add the armature's resistance to a detailed model, as a last constant."""
    return model.reactance is not None and len(record.fields) == _FIRST_CONSTANT + model.size + 1


def _machine(record: Record, name: str) -> _Machine:
    model, size = _MODELS[name], max(len(record.fields) - _FIRST_CONSTANT, 0)
    if not record.has_slash:
        raise damaged(record.line, f"starts a {name} record that no slash ends")
    if size != model.size and not _has_resistance(record, model):
        problem = f"starts a {name} record with {count(size, 'constant')}, not {model.size}"
        raise damaged(record.line, problem)

    def constant(at: int, symbol: str) -> float:
        if (value := record.number(_FIRST_CONSTANT + at, 0.0)) < 0:
            word = quoted(record.word(_FIRST_CONSTANT + at))
            raise damaged(record.line, f"starts a {name} record with the negative {symbol} {word}")
        return value

    reactance = None if model.reactance is None else constant(model.reactance, "X′d")
    return _Machine(constant(model.inertia, "H"), constant(model.inertia + 1, "D"), reactance)


def with_machines(
    network: Network, units: Mapping[UnitKey, Unit], dynamics: Dynamics, frequency: float | None
) -> tuple[Network, list[str]]:
    """The network with each bus's units as one machine, and notes on all that was not used."""
    data = dynamics.machines
    running = [key for key, unit in units.items() if unit.in_service]
    present = [key for key in running if key in data and units[key].node in network.row_of]
    used = [key for key in present if data[key].inertia]
    if not used:
        raise CoheditError(
            f"none of its {count(len(data), 'machine')} is a generator in service in this case, "
            "with an H above 0; choose the .dyr file that belongs to the case."
        )
    base = amount(network.attributes.get(machines.BASE)) or machines.USUAL_BASE
    stated = amount(network.attributes.get(machines.FREQUENCY)) or frequency
    hertz = stated or machines.USUAL_FREQUENCY

    at_row: dict[int, list[tuple[float, float, float]]] = defaultdict(list)
    for key in used:
        unit, (inertia, damping, reactance) = units[key], data[key]
        rating = unit.rating if unit.rating > 0 else base
        reactance = max(unit.reactance, 0.0) if reactance is None else reactance
        converted = inertia * rating, damping * rating / hertz, reactance * base / rating
        at_row[network.row_of[unit.node]].append(converted)
    columns = {
        name: network.node_attributes.get(name, blank_column(network.node_count)).copy()
        for name in (INERTIA, DAMPING, REACTANCE)
    }
    for row, parts in at_row.items():
        inertias, dampings, reactances = zip(*parts, strict=True)
        columns[INERTIA][row], columns[DAMPING][row] = math.fsum(inertias), math.fsum(dampings)
        columns[REACTANCE][row] = in_parallel(list(reactances)) or None

    notes = [f"Read {count(len(used), 'generator')} at {count(len(at_row), 'bus', 'buses')}."]
    notes += _notes_on_units(units, dynamics, set(present), base)
    if not stated and any(data[key].damping for key in used):
        notes.append(f"Converted the damping at {figure(hertz)} Hz, as the case has no frequency.")
    notes += _notes_on_skipped(dynamics)
    return replace(network, node_attributes={**network.node_attributes, **columns}), notes


def _notes_on_units(
    units: Mapping[UnitKey, Unit], dynamics: Dynamics, present: set[UnitKey], base: float
) -> list[str]:
    """`present` are the units in service that have data, and a bus in the network."""
    data = dynamics.machines
    running = [key for key, unit in units.items() if unit.in_service]
    used = [key for key in running if key in present and data[key].inertia]
    findings = {
        "Found no machine data for {} in service": [key for key in running if key not in data],
        "Left out {} that the case lacks": [key for key in data if key not in units],
        "Left out {} not in service": [
            key for key in data if key in units and not units[key].in_service
        ],
        "Left out {} whose bus is not in the network": [
            key for key in running if key in data and key not in present
        ],
        "Left out {} with H = 0, as the model has no infinite bus": [
            key for key in running if key in present and not data[key].inertia
        ],
        "Took the last of several records for {}": list(dict.fromkeys(dynamics.repeated)),
        f"Took MBASE as {figure(base)} MVA for {{}} with none": [
            key for key in used if units[key].rating <= 0
        ],
        "Took an extra last constant as Ra, and left it out, for {}": dynamics.resistive,
        "Left out the step-up reactance XT of {}": [key for key in used if units[key].step_up],
    }
    return [
        f"{finding.format(count(len(keys), 'generator'))}: "
        f"{_named([f'bus {bus} unit {unit}' for bus, unit in keys])}."
        for finding, keys in findings.items()
        if keys
    ]


def _notes_on_skipped(dynamics: Dynamics) -> list[str]:
    notes = []
    if skipped := dynamics.skipped:
        models = in_words([f"{name} ({number:,})" for name, number in sorted(skipped.items())])
        notes.append(f"Skipped {count(skipped.total(), 'record')} of other models: {models}.")
    if lines := [str(line) for line in dynamics.stray_lines]:
        where = f"line{'s' if len(lines) > 1 else ''} {_named(lines)}"
        notes.append(f"Skipped text that is no whole record, from {where}.")
    return notes


def _named(names: list[str]) -> str:
    rest = [f"{len(names) - _MOST_NAMED:,} more"] if len(names) > _MOST_NAMED else []
    return in_words(names[:_MOST_NAMED] + rest)
