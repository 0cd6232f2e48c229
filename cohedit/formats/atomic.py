"""Writing a file so that it is either replaced whole or left as it was."""

import errno
import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO

from cohedit.errors import CoheditError
from cohedit.formats.permissions import copy_permissions, move_over

_CAUSES = {
    errno.ENOENT: "its folder does not exist; create the folder or choose another",
    errno.ENOTDIR: "its folder does not exist; create the folder or choose another",
    errno.EACCES: "it is in use or you may not write there; close it or choose another folder",
    errno.ENOSPC: "the disk is full; free some space or choose another disk",
}


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A new file that takes the place of `path` once the block has ended without an error."""
    try:
        with _replacing(Path(path)) as file:
            yield file
    except OSError as error:
        other = f"{(error.strerror or str(error)).lower()}; choose another place"
        cause = _CAUSES.get(error.errno or 0, other)
        raise CoheditError(f"Cannot write {os.fspath(path)}: {cause}.") from error


@contextmanager
def _replacing(path: Path) -> Iterator[BinaryIO]:
    try:
        old = path.stat()
    except FileNotFoundError:
        old = None
    if old is not None:
        if stat.S_ISDIR(old.st_mode):
            raise CoheditError(f"Cannot write {path}: it is a folder; give a file's name.")
        # The mode is checked too because access() lets an administrator write to anything.
        if not old.st_mode & 0o222 or not os.access(path, os.W_OK):
            raise CoheditError(f"Cannot write {path}: it is read-only; save under another name.")
        if not stat.S_ISREG(old.st_mode):  # a pipe or a device must not be renamed over
            with path.open("wb") as stream:
                yield stream
            return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.tmp")
    try:
        # Nobody else may open the draft before it has the old file's permissions.
        mode = 0o666 if old is None else 0o600
        with open(draft, "xb", opener=partial(os.open, mode=mode)) as file:
            if old is not None:
                copy_permissions(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        move_over(draft, target)
    finally:
        with suppress(OSError):
            draft.unlink()
