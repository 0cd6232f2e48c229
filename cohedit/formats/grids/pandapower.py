"""Reading a pandapower network, from its JSON or its workbook."""

import math
import re

import numpy as np

from cohedit.formats.grids.grid import BASE_KV, REACTANCE, RESISTANCE, Grid, Values
from cohedit.formats.grids.pandapower_tables import Net, Row, as_id, unwrapped
from cohedit.formats.grids.pandapower_workbook import as_json
from cohedit.formats.limits import damaged
from cohedit.formats.parsed import ParsedNetwork
from cohedit.formats.positions import as_point
from cohedit.formats.source import READING, Source
from cohedit.formats.values import as_text
from cohedit.model import feeder
from cohedit.model.geometry import distances
from cohedit.model.network import LABEL, Frame, Network
from cohedit.tasks import Progress, Task

_CLASS = re.compile(r'"_class"\s*:\s*"pandapowerNet"')
# Version 1 has only the tables, with their keys in any order, or each as its bare columns.
_BUSES = re.compile(
    r'"bus"\s*:\s*\{\s*"(?:(?:_module|_class|_object|orient|dtype)"|\w+"\s*:\s*\{\s*"\d+"\s*:)'
)
_SIDES = ("hv", "mv", "lv")
_OTHER_POWERS = ("storage", "motor", "ward", "xward", "asymmetric_load", "asymmetric_sgen")
_VARYING_LOADS = "how loads vary with the voltage"
_LEFT_OUT = {"dcline": "DC line", "line_dc": "DC line", "tcsc": "series compensator (TCSC)"}


def is_net(source: Source) -> bool:
    if any(map(_CLASS.search, (source.head, source.text[-500:]))):
        return True
    return "vn_kv" in source.text and bool(_BUSES.search(source.text))


class Reader:
    def __init__(self, net: Net, wanted: str | None = None) -> None:
        """`wanted` is a further column to give the branches."""
        self.net, self.base, self.wanted = net, net.base, wanted
        self.grid = Grid(keeps_flows=True)
        self.opened: set[tuple[str, str]] = set()  # a kind of branch, with its index
        self.switched: set[str] = set()  # the indices of the lines that have a switch
        self.opened_windings: set[tuple[str, str]] = set()  # an index, with a bus

    def read(self) -> Task[ParsedNetwork]:
        steps = {"bus": self.bus, "bus_geodata": self.point, "load": self.load}
        steps |= dict.fromkeys(("ext_grid", "gen", "sgen"), self.generator)
        steps |= {"shunt": self.shunt} | dict.fromkeys(_OTHER_POWERS, self.other_power)
        steps |= {"switch": self.switch, "line": self.line, "trafo": self.transformer}
        steps |= {"trafo3w": self.three_windings, "impedance": self.impedance}
        for name, step in steps.items():
            for index, row in enumerate(self.net[name]):
                if not index % 2000:
                    yield Progress(READING)
                step(row)
        for name, noun in _LEFT_OUT.items():
            self.grid.leave_out(sum(row.in_service for row in self.net[name]), noun)
        return (yield from self.grid.finish())

    def voltage(self, row: Row, end: str) -> float:
        return float(self.grid.values(row.bus(end), row.place)[BASE_KV])

    def bus(self, row: Row) -> None:
        values = {LABEL: as_id(row.values.get("name")) or None, "Pd": 0.0, "Qd": 0.0}
        values |= {BASE_KV: row.positive("vn_kv"), "zone": as_id(row.values.get("zone")) or None}
        if isinstance(shape := unwrapped(row.values.get("geo")), dict):
            values |= dict(zip("xy", as_point(shape.get("coordinates"))[:2], strict=True))
        self.grid.bus(row.index, values, row.in_service, row.place)

    def point(self, row: Row) -> None:
        if self.grid.has(row.index):  # a bus that was dropped may leave its point behind
            point = {axis: row.number(axis, math.nan) for axis in "xy"}
            self.grid.values(row.index, row.place).update(point)

    def load(self, row: Row) -> None:
        if row.in_service:
            self.grid.load(row.bus(), row.power.real, row.power.imag, row.place)
            if any(row.number(name, 0.0) for name in row.values if name.startswith("const_")):
                self.grid.not_swept.add(_VARYING_LOADS)

    def shunt(self, row: Row) -> None:
        if row.in_service and self.grid.has(row.bus()):
            level = self.voltage(row, "bus")
            scale = row.number("step", 1.0) * (level / (row.number("vn_kv", level) or level)) ** 2
            self.grid.inject(row.bus(), feeder.SHUNT, row.power.conjugate() * scale)

    def other_power(self, row: Row) -> None:
        """What it draws at nominal voltage is a load. Phases add."""
        if not row.in_service:
            return
        if row.number("pz_mw", 0.0) or row.number("qz_mvar", 0.0):
            self.grid.not_swept.add(_VARYING_LOADS)
        if row.table == "xward":
            self.grid.not_swept.add("the voltage control of extended wards")
        power = row.power + sum(
            complex(row.number(f"p{part}_mw", 0.0), row.number(f"q{part}_mvar", 0.0))
            for part in ("s", "z", "_a", "_b", "_c")
        ) * row.number("scaling", 1.0)
        if row.table == "motor":
            share = row.number("loading_percent", 100) / (
                row.number("efficiency_percent", 0) or 100
            )
            active = row.number("pn_mech_mw", 0.0) * share * row.number("scaling", 1.0)
            angle = math.acos(min(abs(row.number("cos_phi", 1.0)), 1))
            power = complex(active, active * math.tan(angle))
        if row.table == "asymmetric_sgen":
            self.grid.inject(row.bus(), feeder.GENERATION, power)
        elif self.grid.has(row.bus()):
            self.grid.load(row.bus(), power.real, power.imag, row.place)

    def generator(self, row: Row) -> None:
        if row.in_service:
            most = row.number("max_p_mw", row.number("p_mw", 0.0))
            self.grid.generator(row.bus(), most, row.place)
            if row.table == "ext_grid" or row.values.get("slack") is True:
                self.grid.hold(row.bus(), feeder.SOURCE, row.number("vm_pu", 1.0))
                return
            self.grid.inject(row.bus(), feeder.GENERATION, row.power)
            if row.table == "gen":
                self.grid.hold(row.bus(), feeder.HOLDS_VOLTAGE, row.number("vm_pu", 1.0))

    def switch(self, row: Row) -> None:
        kind, other = as_text(row.values.get("et")), row.bus("element")
        closed = bool(row.values.get("closed", True))
        if kind == "l":
            self.switched.add(other)
        if not closed and kind != "b":
            self.opened.add((kind, other))
            if kind == "t3":
                self.opened_windings.add((other, row.bus()))
        elif kind != "b" or not (closed or (self.grid.has(other) and self.grid.has(row.bus()))):
            return
        elif (ohms := max(row.number("z_ohm", 0.0), 0.0)) or not closed:
            # pandapower's power flow takes r = 2x for a switch.
            per_unit = (2 + 1j) / math.sqrt(5) * self._per_unit(row, "bus") * ohms
            self._branches(row, ("bus", "element"), per_unit)
        else:
            self.grid.join([row.bus(), other], row.place)

    def _per_unit(self, row: Row, end: str) -> float:
        """Of one ohm."""
        return self.base / self.voltage(row, end) / self.voltage(row, end)

    def _rated(self, row: Row, side: str) -> float:
        """Turns an impedance per unit of a winding's voltage into one per unit of its bus's."""
        voltage = self.voltage(row, f"{side}_bus")
        ratio = row.number(f"vn_{side}_kv", voltage) / voltage
        return ratio * ratio

    def line(self, row: Row) -> None:
        length = row.number("length_km")
        ohms = complex(row.number("r_ohm_per_km", 0.0), row.number("x_ohm_per_km")) * length
        rating = math.sqrt(3) * self.voltage(row, "from_bus") * row.number("max_i_ka", 0.0)
        siemens = 2e-9 * math.pi * self.net.hertz * row.number("c_nf_per_km", 0.0) * length
        charging = siemens / self._per_unit(row, "from_bus") if math.isfinite(siemens) else 0.0
        impedance = ohms * self._per_unit(row, "from_bus")
        self._branches(
            row,
            ("from_bus", "to_bus"),
            impedance,
            "l",
            {feeder.CHARGING: charging or None},
            rateA=rating * row.number("df", 1.0),
            length_km=length,
        )

    def transformer(self, row: Row) -> None:
        rating = row.positive("sn_mva")
        steps = row.number("tap_pos", 0.0) - row.number("tap_neutral", 0.0)
        tap = 1 + steps * row.number("tap_step_percent", 0.0) / 100
        high, low = (
            math.sqrt(self._rated(row, side)) * (tap if row.values.get("tap_side") == side else 1)
            for side in ("hv", "lv")
        )
        ratio = high / low if low else 1.0
        of_feeder = {
            feeder.RATIO: None if ratio == 1 else ratio,
            feeder.IRON_LOSS: row.number("pfe_kw", 0.0) / 1000 or None,
        }
        impedance = row.impedance() * (self.base / rating * self._rated(row, "lv"))
        self._branches(
            row,
            ("hv_bus", "lv_bus"),
            impedance,
            "t",
            of_feeder,
            rateA=rating * row.number("df", 1.0),
        )

    def impedance(self, row: Row) -> None:
        own = complex(row.number("rft_pu", 0.0), row.number("xft_pu"))
        self._branches(row, ("from_bus", "to_bus"), own * (self.base / row.positive("sn_mva")))

    def _branches(
        self,
        row: Row,
        ends: tuple[str, str],
        impedance: complex,
        kind: str = "",
        of_feeder: Values | None = None,
        **more: float,
    ) -> None:
        values = {RESISTANCE: impedance.real, REACTANCE: impedance.imag, **more}
        if self.wanted in row.values:
            values.setdefault(self.wanted, row.values[self.wanted])
        live = row.in_service and (kind, row.index) not in self.opened
        live &= bool(row.values.get("closed", True))
        of_feeder = {
            **(of_feeder or {}),
            feeder.ELEMENT: row.element,
            feeder.SWITCHABLE: kind == "l" and row.in_service and row.index in self.switched,
        }
        if not 1 <= (circuits := int(row.number("parallel", 1))) <= 1000:
            raise damaged(row.place, "does not have 1 to 1,000 for parallel")
        for _ in range(circuits):
            self.grid.branch([row.bus(end) for end in ends], values, live, row.place, **of_feeder)

    def three_windings(self, row: Row) -> None:
        """vk_hv is between hv and mv, vk_mv between mv and lv, and vk_lv between lv and hv."""
        ratings = [row.positive(f"sn_{side}_mva") for side in _SIDES]
        between = [
            row.impedance(f"_{side}") * (self.base / min(ratings[at], ratings[(at + 1) % 3]))
            for at, side in enumerate(_SIDES)
        ]
        buses = [row.bus(f"{side}_bus") for side in _SIDES]
        live = [row.in_service and (row.index, bus) not in self.opened_windings for bus in buses]
        tapped = row.number("tap_pos", 0.0) != row.number("tap_neutral", 0.0)
        if any(live) and (tapped or row.number("pfe_kw", 0.0)):
            self.grid.not_swept.add("the taps and iron losses of three-winding transformers")
        scales = [self._rated(row, side) for side in _SIDES]
        legs = [f"{row.element} {side}" for side in _SIDES]
        self.grid.three_windings(row.index, buses, between, live, row.place, scales, legs)


def parse(source: Source) -> Task[ParsedNetwork]:
    text = (yield from as_json(source)) if source.is_workbook else source.text
    net = Net(text)
    parsed = yield from Reader(net, source.options.weight_from).read()
    parsed.case, parsed.attributes["baseMVA"] = text, net.base
    if isinstance(name := net.value("name"), str) and name:
        parsed.attributes["name"] = name
    if _in_degrees(parsed):
        parsed.frame = Frame.GEOGRAPHIC
    return parsed


def _in_degrees(parsed: ParsedNetwork) -> bool:
    """The file does not say so. It is a map if the lines are then about as long as it states."""
    if "x" not in parsed.node_attributes or "length_km" not in parsed.edge_attributes:
        return False
    points = np.column_stack([parsed.node_attributes[axis].astype(float) for axis in "xy"])
    if (np.abs(points) > [180, 90]).any():
        return False
    on_map = Network.build(parsed.ids, positions=points, frame=Frame.GEOGRAPHIC)
    with np.errstate(all="ignore"):
        ratios = distances(on_map, *parsed.edges.T) / parsed.edge_attributes["length_km"].astype(
            float
        )
    ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
    return bool(len(ratios) and 0.3 < np.median(ratios) < 2)
