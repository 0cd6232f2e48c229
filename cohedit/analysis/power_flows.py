"""A feeder's AC power flows in words, for the verdict, the Summary and the report."""

from collections.abc import Sequence
from typing import NamedTuple

from cohedit.errors import CoheditError
from cohedit.model.feeder import PowerFlow
from cohedit.model.network import Network
from cohedit.wording import column_format

AC_LOSS, LOWEST_VOLTAGE = "AC loss (kW)", "Lowest voltage (pu)"


class Swept(NamedTuple):
    """The outcome of one sweep: a flow, or why there is none."""

    flow: PowerFlow | None
    reasons: tuple[str, ...]


def sweep(network: Network, when: str) -> Swept:
    """`when` names the feeder's state in a reason, such as 'as given'."""
    from cohedit.objectives.losses import flow_of

    try:
        return Swept(*flow_of(network, when))
    except CoheditError as error:
        return Swept(None, (str(error),))


def in_a_line(flows: Sequence[PowerFlow | None]) -> str:
    """For example 'AC loss 202.7 → 139.6 kW, lowest voltage 0.913 → 0.938 pu'. Empty for none."""
    if not any(flows):
        return ""
    write = column_format([flow.loss for flow in flows if flow], 4)
    losses = " → ".join(write(flow.loss) if flow else "unknown" for flow in flows)
    lows = " → ".join(f"{flow.lowest_voltage:.3f}" if flow else "unknown" for flow in flows)
    return f"AC loss {losses} kW, lowest voltage {lows} pu"
