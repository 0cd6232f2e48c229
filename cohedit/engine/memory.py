"""Refusing work that cannot fit, before anything is allocated."""

from cohedit.errors import CoheditError

# Asking the system takes longer than a small job does.
_ALWAYS_FITS = 64 * 2**20


def free_memory() -> int:
    """The bytes that one job may take, leaving a little for everything else."""
    import psutil

    return int(0.9 * psutil.virtual_memory().available)


def fits(size: float) -> bool:
    return size <= _ALWAYS_FITS or size <= free_memory()


def require_memory(
    size: float, what: str, cure: str = "close other programs or use a smaller network"
) -> None:
    """`what` starts the sentence: 'The dense engine on 90,000 nodes'."""
    if not fits(size):
        raise CoheditError(
            f"{what[:1].upper()}{what[1:]} needs {size / 1e9:,.1f} GB of memory and only "
            f"{free_memory() / 1e9:,.1f} GB is free; {cure}."
        )
