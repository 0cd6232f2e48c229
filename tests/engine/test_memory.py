import pytest

from cohedit.engine import memory
from cohedit.errors import CoheditError

MB = 10**6
SECOND = ("memory.max", "memory.current", "inactive_file")
FIRST = ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file")


@pytest.mark.parametrize(
    ("own", "names", "limits"),
    [
        ("0::/", SECOND, {".": 300 * MB}),
        ("0::/jobs/one", SECOND, {"jobs/one": "max", "jobs": 300 * MB}),
        ("0::/jobs/one", SECOND, {"jobs/one": 300 * MB, "jobs": 900 * MB}),
        ("5:cpu,cpuacct:/\n4:memory:/docker/unseen", FIRST, {"memory": 300 * MB}),
        ("4:memory:/job\n0::/", FIRST, {"memory/job": 300 * MB, "memory": 2**63 - 4096}),
    ],
)
def test_a_containers_limit_counts(own, names, limits, tmp_path, monkeypatch):
    (tmp_path / "own").write_text(own + "\n")
    for group, limit in limits.items():
        (folder := tmp_path / group).mkdir(parents=True, exist_ok=True)
        (folder / names[0]).write_text(f"{limit}\n")
        (folder / names[1]).write_text(f"{250 * MB}\n")
        (folder / "memory.stat").write_text(f"anon 5\n{names[2]} {50 * MB}\n")
    monkeypatch.setattr(memory, "_OWN_GROUPS", tmp_path / "own", raising=False)
    monkeypatch.setattr(memory, "_GROUPS", tmp_path, raising=False)
    assert memory.free_memory() == 90 * MB
    with pytest.raises(CoheditError, match=r"only 0\.1 GB is free"):
        memory.require_memory(200 * MB, "This")
