"""The errors that cohedit shows to its users."""


class CoheditError(ValueError):
    """Bad input. The message is one plain sentence that names the cause and the cure."""


class DisconnectedError(CoheditError):
    """The job needs a connected network, so a front can offer Connect or the largest part."""


class CannotJoinError(CoheditError):
    """No design joins the network. `k` and `budget` are what would do, where they are short."""

    def __init__(self, message: str, k: int | None = None, budget: float | None = None) -> None:
        super().__init__(message)
        self.k, self.budget = k, budget
