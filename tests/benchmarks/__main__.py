"""Runs every benchmark, or those named: python -m tests.benchmarks [NAME ...]"""

import subprocess
import sys

NAMES = (
    "engine",
    "quality",
    "moves",
    "bound",
    "survival",
    "weights_and_leaders",
    "window",
    "reading",
    "layout",
    "animation",
)

if __name__ == "__main__":
    for name in sys.argv[1:] or NAMES:
        print(f"\n=== {name} ===", flush=True)
        # Each in a process of its own, so that none finds another's imports and caches.
        subprocess.run([sys.executable, "-m", f"tests.benchmarks.{name}"], check=True)
