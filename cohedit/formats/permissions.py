"""Giving a new file the owner, mode, access list and extended attributes of the one it replaces.

Each is tried by itself, as a file system may lack it or the user may not be allowed to set it.
"""

import ctypes
import os
import stat
import sys
from contextlib import suppress
from pathlib import Path

_ACCESS_LIST = "system.posix_acl_access"
_OF_THE_CONTENT = ("security.capability", "security.ima", "security.evm")
_COPYFILE_ACL, _COPYFILE_XATTR = 1, 4


def copy_permissions(old: Path, new: Path) -> None:
    status = old.stat()
    if sys.platform != "win32":
        # Only an administrator may give a file away, but any member may give it to a group.
        for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
            with suppress(OSError):
                os.chown(new, owner, group)
    if sys.platform == "linux":
        _copy_attributes(old, new)
    elif sys.platform == "darwin":
        flags = _COPYFILE_ACL | _COPYFILE_XATTR
        ctypes.CDLL(None).copyfile(os.fsencode(old), os.fsencode(new), None, flags)
    with suppress(OSError):
        new.chmod(stat.S_IMODE(status.st_mode))


def _copy_attributes(old: Path, new: Path) -> None:
    if sys.platform == "linux":
        with suppress(OSError):  # the folder's default list, which the old file may not have
            os.removexattr(new, _ACCESS_LIST)
        names: list[str] = []
        with suppress(OSError):
            names = [name for name in os.listxattr(old) if name not in _OF_THE_CONTENT]
        # The list comes last, since it may take away the right to set the others.
        for name in sorted(names, key=_ACCESS_LIST.__eq__):
            with suppress(OSError):
                os.setxattr(new, name, os.getxattr(old, name))


def move_over(new: Path, old: Path) -> None:
    """Rename. On Windows it is this step that keeps the access list and the other streams."""
    if sys.platform == "win32":
        replace_file = ctypes.windll.kernel32.ReplaceFileW
        if old.exists() and replace_file(str(old), str(new), None, 0, None, None):
            return
    new.replace(old)
