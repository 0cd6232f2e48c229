"""The whole wait of `cohedit add-edges`: against the first release, and in a first run."""

import io
import os
import signal
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from cohedit.engine import compiled
from cohedit.tasks import finish
from tests.benchmarks.reporting import report
from tests.support import SHARED_NETWORKS

ROOT = Path(__file__).resolve().parents[2]
RELEASE = "a509f08"
SMALL, LARGE = ("zoo_geant2012.graphml", 5), ("us_power_grid_newman.gml", 50)
ROUNDS = 5


def wait(code, name, k, **environment):
    """Seconds from the prompt to the prompt, with the package in the folder `code`."""
    line = [sys.executable, "-P", "-m", "cohedit", "add-edges", SHARED_NETWORKS / name, f"-k{k}"]
    environment = os.environ | environment | {"PYTHONPATH": str(code)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    started = time.perf_counter()
    group = {} if os.name == "nt" else {"process_group": 0}
    quiet = dict.fromkeys(("stdout", "stderr"), subprocess.DEVNULL)
    command = subprocess.Popen(line, env=environment, **quiet, **group)
    assert command.wait() == 0, line
    seconds = time.perf_counter() - started
    if group:  # a first run leaves a compiler at work, which would slow the next
        with suppress(ProcessLookupError):
            os.killpg(command.pid, signal.SIGKILL)
    return seconds


def against_the_release(folder):
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        print(f"Against the release: skipped, as git does not have {RELEASE}")
        return
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder)
    for (name, k), target in (SMALL, 1.1), (LARGE, 1.25):
        # In turn, so that both meet the same load on the host.
        rounds = [[wait(code, name, k) for code in (ROOT, folder)] for _ in range(ROUNDS)]
        now, then = map(min, zip(*rounds, strict=True))
        what = f"{name}, {k} edges, {now:.3g} s against the release's {then:.3g} s"
        report(what, now / then, target, "times as long")


def first_run():
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as cache:
        return wait(ROOT, *LARGE, NUMBA_CACHE_DIR=cache)


def main():
    if missing := [name for name, _ in (SMALL, LARGE) if not (SHARED_NETWORKS / name).exists()]:
        print(f"Skipped, as {missing[0]} is not in {SHARED_NETWORKS}")
        return
    print(*finish(compiled.load(float("inf"))), end="")  # compiles them, if that is still to do
    with tempfile.TemporaryDirectory() as folder:
        against_the_release(folder)
    rounds = [(first_run(), wait(ROOT, *LARGE)) for _ in range(3)]
    first, later = map(min, zip(*rounds, strict=True))
    what = f"A first run, {first:.3g} s against a later one's {later:.3g} s"
    report(what, first / later, 3.5, "times as long")


if __name__ == "__main__":
    main()
