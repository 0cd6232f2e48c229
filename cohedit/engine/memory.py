"""Memory for large arrays, and refusing work that cannot fit before anything is allocated."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from cohedit.errors import CoheditError
from cohedit.model.network import Floats

# Asking the system takes longer than a small job does.
_ALWAYS_FITS = 64 * 2**20
_CACHE_LINE = 64  # bytes
_OWN_GROUPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# For each version of Linux's control groups, by the controller that names it: the files of the
# limit and the use, and the statistic of the cached files that would be dropped to make room.
_GROUP_FILES = {
    "": ("memory.max", "memory.current", "inactive_file"),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}
_spare: WeakKeyDictionary[object, object] = WeakKeyDictionary()


def free_memory() -> int:
    """The bytes that one job may take, leaving a little for everything else."""
    import psutil

    return int(0.9 * min([psutil.virtual_memory().available, *_room_in_groups()]))


def _room_in_groups() -> Iterator[int]:
    """What each limit on this process leaves: its container's, and those of the groups above."""
    for line in _lines(_OWN_GROUPS):
        _, controllers, path = line.split(":", 2)
        for controller in _GROUP_FILES.keys() & controllers.split(","):
            limit_file, use_file, cache = _GROUP_FILES[controller]
            # A container may see its own group as the root, and the rest of the path not at all.
            group = Path(path.lstrip("/"))
            for folder in (_GROUPS / controller / each for each in (group, *group.parents)):
                numbers = _lines(folder / limit_file) + _lines(folder / use_file)
                if len(numbers) == 2 and all(map(str.isdigit, numbers)):
                    statistics = dict(row.split()[:2] for row in _lines(folder / "memory.stat"))
                    limit, used = map(int, numbers)
                    yield max(limit - used + int(statistics.get(cache, 0)), 0)


def _lines(file: Path) -> list[str]:
    try:
        return file.read_text(errors="replace").splitlines()
    except OSError:
        return []


def fits(size: float) -> bool:
    """Whether `size` more bytes fit in memory. Drops the spare result if they do not at first."""
    if size <= _ALWAYS_FITS or size <= free_memory():
        return True
    _spare.clear()
    return size <= free_memory()


def aligned_zeros(*shape: int) -> Floats:
    """Zeros that start on a cache line, which makes the kernels half as fast again."""
    size = math.prod(shape)
    padded = np.zeros(size + _CACHE_LINE // 8)
    start = (-padded.ctypes.data % _CACHE_LINE) // padded.itemsize
    return padded[start : start + size].reshape(shape)


def keep_spare(owner: object, result: object, size: float) -> None:
    """Cache one result of `size` bytes while its owner lives, if thrice that much is free."""
    _spare.clear()
    if 3 * size <= free_memory():
        _spare[owner] = result


def take_spare(owner: object) -> Any:
    """Take this owner's cached result out of the cache, or None.

    Another owner's is dropped, as the caller will need the room.
    """
    result = _spare.pop(owner, None)
    _spare.clear()
    return result


def require_memory(
    size: float, what: str, cure: str = "close other programs or use a smaller network"
) -> None:
    """Refuse work unless `size` more bytes fit in memory.

    `what` starts the sentence: 'The dense engine on 90,000 nodes'.
    """
    if not fits(size):
        raise CoheditError(
            f"{what[:1].upper()}{what[1:]} needs {size / 1e9:,.1f} GB of memory and only "
            f"{free_memory() / 1e9:,.1f} GB is free; {cure}."
        )
