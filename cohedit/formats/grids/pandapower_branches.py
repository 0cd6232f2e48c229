"""Rows of pandapower's lines and transformers, from values per unit: the reader's inverse."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import median
from typing import Any

from cohedit.formats.grids.pandapower_tables import Cells, Net, Row
from cohedit.formats.values import to_float
from cohedit.model.feeder import CHARGING, IRON_LOSS, REACTANCE, RESISTANCE

RATING, LENGTH = "rateA", "length_km"
ENDS = {
    "line": ("from_bus", "to_bus"),
    "trafo": ("hv_bus", "lv_bus"),
    "impedance": ("from_bus", "to_bus"),
    "switch": ("bus", "element"),
}
_USUAL_VK = 0.1  # per unit of a transformer's rating
_PLAIN = {"std_type": None, "df": 1.0, "parallel": 1}
_TAP = [f"tap_{n}" for n in ("side", "neutral", "min", "max", "step_percent", "step_degree", "pos")]
# Columns that only some versions have, and that must then hold a value.
_WHERE_PRESENT = {
    "max_loading_percent": 100.0,
    "leakage_resistance_ratio_hv": 0.5,
    "leakage_reactance_ratio_hv": 0.5,
}


def same(one: Any, other: Any) -> bool:
    return one == other or math.isclose(to_float(one), to_float(other), rel_tol=1e-11)


def phase_shifts(net: Net) -> dict[str, tuple[str, float]]:
    """For each bus, the first bus of its part and the degrees by which it lags behind that one.

    Only the vector groups count, in steps of 30°, and not the few degrees of a phase shifter.
    """
    links: defaultdict[str, list[tuple[str, float]]] = defaultdict(list)

    def link(row: Row, ends: Sequence[str], column: str = "shift_degree") -> None:
        first, second = map(row.bus, ends)
        shift = 30.0 * round(row.number(column, 0.0) / 30)
        if row.in_service:
            links[first].append((second, shift))
            links[second].append((first, -shift))

    for name, ends in ENDS.items():
        for row in net[name]:
            if name != "switch" or row.values.get("et") == "b":
                link(row, ends)
    for row in net["trafo3w"]:
        for side in ("mv", "lv"):
            link(row, ("hv_bus", f"{side}_bus"), f"shift_{side}_degree")
    shifts: dict[str, tuple[str, float]] = {}
    for start in (row.index for row in net["bus"] if row.index not in shifts):
        shifts[start], reached = (start, 0.0), [start]
        for bus in reached:
            for other, shift in links[bus]:
                if other not in shifts:
                    shifts[other] = start, shifts[bus][1] + shift
                    reached.append(other)
    return shifts


class Branches:
    """`levels` has each bus's voltage in kV."""

    def __init__(self, net: Net, levels: Mapping[str, float]) -> None:
        self._net, self._levels = net, levels
        lines = [row for row in net["line"] if row.number("x_ohm_per_km") > 0]
        lines.sort(key=lambda row: row.number("r_ohm_per_km", 0.0) / row.number("x_ohm_per_km"))
        at_level = defaultdict(list)
        for row in lines:
            at_level[levels[row.bus("from_bus")]].append(row)
        self._usual = {level: rows[len(rows) // 2] for level, rows in at_level.items()}
        sizes = [
            row.number("x_ohm_per_km") * row.number(LENGTH) / self._ohms(row.bus("from_bus"))
            for row in lines
        ]
        self.usual_x = (median(sizes) if sizes else 0) or 0.1

    def _ohms(self, bus: str) -> float:
        """Of one per unit."""
        return self._levels[bus] ** 2 / self._net.base

    def edited(
        self, row: Row, old: Mapping[str, Any], edits: Mapping[str, float]
    ) -> tuple[Cells, list[str]]:
        """The cells that make these edits to a row that was read as `old`, and those left out."""
        if not edits:
            return {}, []
        new = {**old, **edits}
        before, after = (complex(v[RESISTANCE], v[REACTANCE]) for v in (old, new))
        written = [RESISTANCE, REACTANCE]
        if row.table == "line":
            written += [CHARGING, RATING, LENGTH]
            if not new[LENGTH] > 0:
                new[LENGTH] = old[LENGTH]
            cells = self._line(row.bus("from_bus"), new, row.number("df", 1.0) or 1.0)
        elif row.table == "trafo":
            written.append(IRON_LOSS)
            own = after * abs(row.impedance()) / abs(before)
            cells = _short_circuit(own) | {"pfe_kw": new.get(IRON_LOSS, 0.0) * 1000}
        elif row.table == "impedance":
            change = (after - before) * row.number("sn_mva") / self._net.base
            cells = {
                name: row.number(name, 0.0) + (change.real if name[0] == "r" else change.imag)
                for name in ("rft_pu", "xft_pu", "rtf_pu", "xtf_pu")
            }
        else:
            written = [REACTANCE]
            cells = {"z_ohm": row.number("z_ohm") * abs(after.imag / before.imag)}
        cells = {name: v for name, v in cells.items() if not same(v, row.number(name, 0.0))}
        if cells.keys() - {LENGTH} and row.values.get("std_type"):
            cells["std_type"] = None  # it is no longer of that type
        return cells, [name for name in edits if name not in written]

    def _line(self, bus: str, values: Mapping[str, Any], derating: float = 1.0) -> Cells:
        per_km = self._ohms(bus) / values[LENGTH]
        siemens = values.get(CHARGING, 0.0) / self._ohms(bus) / values[LENGTH]
        return {
            LENGTH: values[LENGTH],
            "r_ohm_per_km": values[RESISTANCE] * per_km,
            "x_ohm_per_km": values[REACTANCE] * per_km,
            "c_nf_per_km": siemens and siemens / (2e-9 * math.pi * (self._net.hertz or 50)),
            "max_i_ka": values[RATING] / (math.sqrt(3) * self._levels[bus] * derating),
        }

    def copy(self, row: Row, cells: Cells) -> None:
        self._net[row.table].append(row.values | cells)

    def append_line(self, buses: Sequence[str], wanted: Mapping[str, float], marks: Cells) -> None:
        """What is not given is as in the line of median r/x at the nearest voltage."""
        level, x = self._levels[buses[0]], wanted[REACTANCE]
        nearest = min(self._usual, key=lambda each: abs(math.log(each / level)), default=level)
        like = self._usual.get(nearest, Row("line", "", {}))
        per_km = like.number("x_ohm_per_km", 0.4)
        values = {
            RESISTANCE: abs(x) * like.number("r_ohm_per_km", 0.0) / per_km,
            RATING: math.sqrt(3) * level * like.number("max_i_ka", 1.0),
            **wanted,
        }
        if not values.get(LENGTH, 0) > 0:
            values[LENGTH] = abs(x) * self._ohms(buses[0]) / per_km
        ends = dict(zip(ENDS["line"], map(int, buses), strict=True))
        cells = self._line(buses[0], values) | {"g_us_per_km": 0.0, "type": like.values.get("type")}
        self._net["line"].append(marks | ends | cells | _PLAIN, _WHERE_PRESENT)

    def append_transformer(
        self, buses: Sequence[str], wanted: Mapping[str, float], shift: float, marks: Cells
    ) -> None:
        """The first bus is at the higher voltage."""
        base, impedance = self._net.base, complex(wanted.get(RESISTANCE, 0.0), wanted[REACTANCE])
        rating = max(wanted.get(RATING, 0.0), 0.0) or float(
            f"{_USUAL_VK * base / abs(impedance):.3g}"
        )
        cells = {
            **dict(zip(ENDS["trafo"], map(int, buses), strict=True)),
            **{"vn_hv_kv": self._levels[buses[0]], "vn_lv_kv": self._levels[buses[1]]},
            **{"sn_mva": rating, **_short_circuit(impedance * rating / base)},
            **{"pfe_kw": wanted.get(IRON_LOSS, 0.0) * 1000, "i0_percent": 0.0},
            **{"shift_degree": shift, **dict.fromkeys(_TAP)},
        }
        self._net["trafo"].append(marks | cells | _PLAIN, _WHERE_PRESENT)

    def append_winding(
        self, row: Row, side: str, star: str, values: Mapping[str, Any], closed: bool
    ) -> Row:
        """One winding as a transformer of its own, as pandapower's power flow models it."""
        bus, first = row.bus(f"{side}_bus"), side == "hv"
        high = row.number("vn_hv_kv", self._levels[star])
        rated, rating = row.number(f"vn_{side}_kv", self._levels[bus]), row.number(f"sn_{side}_mva")
        scale = rating / self._net.base * (self._levels[bus] / rated) ** 2
        cells: Cells = {
            **{"name": f"{row.element} {side}", "in_service": closed, **_PLAIN},
            **dict(
                zip(ENDS["trafo"], map(int, (bus, star) if first else (star, bus)), strict=True)
            ),
            **{"vn_hv_kv": high, "vn_lv_kv": rated, "sn_mva": rating},
            **_short_circuit(complex(values[RESISTANCE], values[REACTANCE]) * scale),
            **{name: row.number(name, 0.0) * first for name in ("pfe_kw", "i0_percent")},
            "shift_degree": row.number(f"shift_{side}_degree", 0.0),
            **dict.fromkeys(_TAP),
        }
        if row.values.get("tap_side") == side:
            cells |= {
                name: row.values[name] for name in row.values.keys() & {*_TAP, "tap_changer_type"}
            }
            at_star = bool(row.values.get("tap_at_star_point"))
            cells["tap_side"] = "hv" if first != at_star else "lv"
            if at_star:  # there, the steps must give the inverse ratio
                step = row.number("tap_step_percent", 0.0)
                steps = row.number("tap_pos", 0.0) - row.number("tap_neutral", 0.0)
                cells["tap_step_percent"] = -step / ((1 + steps * step / 100) or 1)
        return Row("trafo", self._net["trafo"].append(cells, _WHERE_PRESENT), cells)


def _short_circuit(impedance: complex) -> Cells:
    """A transformer's voltages in percent, from its impedance per unit of its rating."""
    whole = math.copysign(abs(impedance), impedance.imag)
    return {"vk_percent": 100 * whole, "vkr_percent": 100 * impedance.real}
