"""Finding an attribute by the name that a user gives."""

from collections.abc import Collection


def spelled_as_in(names: Collection[str], name: str) -> str:
    """The one of `names` that is meant, or else `name` itself.

    Capitals matter only between names that differ in nothing else.
    """
    if name in names:
        return name
    alike = [each for each in names if str(each).casefold() == name.casefold()]
    return alike[0] if len(alike) == 1 else name
