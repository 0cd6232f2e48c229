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
                    yield max(int(numbers[0]) - int(numbers[1]) + int(statistics.get(cache, 0)), 0)


def _lines(file: Path) -> list[str]:
    try:
        return file.read_text(errors="replace").splitlines()
    except OSError:
        return []


def fits(size: float) -> bool:
    """Drops the spare result where that makes room."""
    if size <= _ALWAYS_FITS or size <= free_memory():
        return True
    _spare.clear()
    return size <= free_memory()


def aligned_zeros(*shape: int) -> Floats:
    """Starting on a cache line, which makes the kernels half as fast again."""
    padded = np.zeros(math.prod(shape) + 8)
    return padded[-padded.ctypes.data % 64 // 8 :][: math.prod(shape)].reshape(shape)


def keep_spare(owner: object, result: object, size: float) -> None:
    """Hold one large result while its owner lives, and memory is plentiful."""
    _spare.clear()
    if 3 * size <= free_memory():
        _spare[owner] = result


def take_spare(owner: object) -> Any:
    """Hands it over, or None. Another owner's is dropped, as the caller will need the room."""
    result = _spare.pop(owner, None)
    _spare.clear()
    return result


def require_memory(
    size: float, what: str, cure: str = "close other programs or use a smaller network"
) -> None:
    """`what` starts the sentence: 'The dense engine on 90,000 nodes'."""
    if not fits(size):
        raise CoheditError(
            f"{what[:1].upper()}{what[1:]} needs {size / 1e9:,.1f} GB of memory and only "
            f"{free_memory() / 1e9:,.1f} GB is free; {cure}."
        )
