"""What a save keeps of the file that it replaces."""

import os
import struct
import sys

import pytest

from cohedit.formats.atomic import replacing

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's attributes")
ACCESS, DEFAULT = "system.posix_acl_access", "system.posix_acl_default"
# user::rw-, user:4321:rw-, group::---, mask::rw- and other::---, as the kernel stores them.
ENTRIES = [(1, 6, -1), (2, 6, 4321), (4, 0, -1), (16, 6, -1), (32, 0, -1)]
ACL = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in ENTRIES)


@pytest.fixture
def path(tmp_path):
    (tmp_path / "a.csv").write_bytes(b"old")
    return tmp_path / "a.csv"


def mark(path, name, value):
    try:
        os.setxattr(path, name, value)
    except OSError:
        pytest.skip(f"the file system has no {name}")


def save(path):
    with replacing(path) as file:
        file.write(b"new")
    assert path.read_bytes() == b"new"


@pytest.mark.parametrize(("name", "value"), [(ACCESS, ACL), ("user.xdg.tags", b"grid")])
def test_access_list_and_attributes_stay(name, value, path):
    mark(path, name, value)
    mode = path.stat().st_mode
    save(path)
    assert (os.getxattr(path, name), path.stat().st_mode) == (value, mode)


def test_only_a_new_file_gets_the_folder_s_default_list(path):
    mark(path.parent, DEFAULT, ACL)
    save(path)
    assert ACCESS not in os.listxattr(path)
    save(path.with_name("b.csv"))
    assert os.getxattr(path.with_name("b.csv"), ACCESS) == ACL


def test_group_stays_where_the_owner_cannot(path, monkeypatch):
    groups = [4321] if os.geteuid() == 0 else sorted({*os.getgroups()} - {path.stat().st_gid})
    if not groups:
        pytest.skip("the user is in one group only")
    chown = os.chown
    chown(path, -1, groups[0])

    def as_a_colleague(file, owner, group):
        if owner != -1:
            raise PermissionError
        chown(file, owner, group)

    monkeypatch.setattr(os, "chown", as_a_colleague)
    save(path)
    assert path.stat().st_gid == groups[0]
