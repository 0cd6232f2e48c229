"""Runs a built bundle through the parts that load late, where a missing file would show.

python3 packaging/bundle/check.py PROGRAM
"""

import json
import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path

NODES = 300
COMMANDS = (
    "add-edges path.xlsx -k 3 --engine dense --bound -o design.svg",
    "add-edges path.mtx -k 3 --engine sparse -o design.pdf",
    "add-edges path.graphml -k 3 --method best --time-limit 1 -o design.png",
    "add-edges path.mat --survive -o ring.cohedit",
    "tree ring.cohedit",
    "connect ring.cohedit",
    "remove-edges ring.cohedit -k 1",
    "rewire ring.cohedit -k 1",
    "tune ring.cohedit --order 2",
    "leaders ring.cohedit -k 2 --method best --time-limit 1",
    "simulate cities.csv",
    "add-edges path.csv -k 1 --nodes machines.csv --swing",
    "control path.csv -k 1 --nodes machines.csv --swing -o damped.cohedit",
    "modes damped.cohedit",
    "convert cities.csv map.svg --nodes places.csv",
)


def check(program: Path, folder: Path) -> None:
    def run(line: str) -> str:
        done = subprocess.run([program, *line.split()], cwd=folder, capture_output=True)
        if done.returncode:
            sys.exit(f"The bundle failed at `{line}`:\n{done.stderr.decode(errors='replace')}")
        return done.stdout.decode(errors="replace")

    if not any(program.parent.rglob("docs/editor.md")):
        sys.exit("The bundle lacks the manual, which the Help menu shows.")
    edges = "".join(f"{node},{node + 1}\n" for node in range(1, NODES))
    (folder / "path.csv").write_text(f"source,target\n{edges}", encoding="ascii")
    (folder / "machines.csv").write_text("id,inertia\n1,900\n2,700\n9,800\n", encoding="ascii")
    (folder / "cities.csv").write_text("source,target\nOslo,Rome\n", encoding="ascii")
    (folder / "places.csv").write_text("id,lat,lon\nOslo,59.9,10.8\nRome,41.9,12.5\n", "ascii")
    coherence = json.loads(run("info path.csv --json"))["coherence"]
    if not math.isclose(coherence, (NODES**2 - 1) / 12):
        sys.exit(f"The bundle gives a path the wrong coherence, {coherence}.")
    for suffix in ("xlsx", "mtx", "mat", "graphml"):
        run(f"convert path.csv path.{suffix}")
    for line in COMMANDS:
        run(line)
    if subprocess.run([program], env=os.environ | {"COHEDIT_CHECK_PLOT": "1"}).returncode:
        sys.exit("The bundle cannot draw a plot.")
    mesh = "".join(f"{node},{node + step}\n" for node in range(40_000) for step in (1, 200))
    (folder / "mesh.csv").write_text(f"source,target\n{mesh}", encoding="ascii")
    result = run("add-edges mesh.csv -k 120 --json")  # long enough to wait for the compiler
    if "compiled" in result:  # as both notes on missing loops say
        sys.exit("The bundle cannot compile its loops.")
    if json.loads(result).get("coherence_error"):
        sys.exit("The bundle's loops cannot factorise a mesh, for which they call SciPy's BLAS.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        check(Path(sys.argv[1]).resolve(), Path(scratch))
