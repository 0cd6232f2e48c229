"""Runs every benchmark, or those named."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

from tests.benchmarks.sources import SOURCES

NAMES = (
    "engine",
    "wait",
    "quality",
    "moves",
    "bound",
    "joining",
    "survival",
    "cheapest",
    "weights_and_leaders",
    "control",
    "demands",
    "feeder",
    "window",
    "editing",
    "plot",
    "reading",
    "layout",
    "animation",
)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    choices = f"{', '.join(NAMES)}; or one section, as in engine:dense"
    parser.add_argument("names", nargs="*", metavar="NAME", help=choices)
    parser.add_argument("--networks", type=Path, metavar="FOLDER", help="where the samples lie")
    parser.add_argument("--sources", action="store_true", help="say where to get the samples")
    arguments = parser.parse_args()
    if arguments.sources:
        for name, (origin, repository, path) in SOURCES.items():
            print(f"{name}: {origin}\n    {path} in github.com/{repository}")
        return
    if unknown := {name.split(":")[0] for name in arguments.names} - set(NAMES):
        parser.error(f"no benchmark {unknown.pop()}; choose from {choices}")
    if arguments.networks:
        if not arguments.networks.is_dir():
            parser.error(f"{arguments.networks} is not a folder")
        os.environ["COHEDIT_NETWORKS"] = str(arguments.networks.resolve())
    failed = False
    for name in arguments.names or NAMES:
        print(f"\n=== {name} ===", flush=True)
        # Each in a process of its own, so that none finds another's imports and caches.
        command = [sys.executable, "-m", *f"tests.benchmarks.{name}".split(":")]
        failed |= subprocess.run(command).returncode != 0
    sys.exit(failed)


if __name__ == "__main__":
    main()
