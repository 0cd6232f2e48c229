"""What a user must be told where a network is a power grid."""

from cohedit.model.machines import BASE, has_machines
from cohedit.model.network import Network

_NOT_N_MINUS_1 = (
    "To survive a failure here is to stay connected. No flow is checked against a rating, so this "
    "is no N-1 study."
)


def failure_caveats(network: Network) -> tuple[str, ...]:
    """Notes for any result about failures: one for a power grid, and none for another network."""
    return (_NOT_N_MINUS_1,) if BASE in network.attributes or has_machines(network) else ()
