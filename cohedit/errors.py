"""The errors that cohedit shows to its users."""


class CoheditError(ValueError):
    """Bad input. The message is one plain sentence that names the cause and the cure."""


class DisconnectedError(CoheditError):
    """The job needs a connected network, so a front can offer Connect or the largest part."""
