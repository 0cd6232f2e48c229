"""The format of the file that a grid came from, whose text it keeps as `Network.case`."""

import re

from cohedit.model.network import Network

# How the text begins. MATPOWER's is code, which Octave may open with "1;".
_STARTS = {
    "pandapower": re.compile(r"\s*+\{"),
    "psse": re.compile(r"(?:\s*+@![^\n]*+)*+\s*+(?:,|[-+]?\d++(?!\s*+;))"),
}


def case_format(network: Network) -> str | None:
    """Its name in the table of formats, or None for a network that keeps no file."""
    if not network.case:
        return None
    return next((name for name, start in _STARTS.items() if start.match(network.case)), "matpower")


def case_text(network: Network, format: str) -> str | None:
    """The file that the network came from, if it is of this format."""
    return network.case if case_format(network) == format else None
