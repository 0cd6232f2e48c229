from pathlib import Path

from cohedit.formats.options import ReadOptions
from cohedit.formats.reading import read
from cohedit.tasks import finish

FILES = Path(__file__).parent / "files"


def opened(path, **options):
    return finish(read(path, ReadOptions(**options)))


def saved(folder, content, name="network.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def links(network):
    """The weight of each pair of ids."""
    pairs = map(frozenset, network.ids[network.edges].tolist())
    return dict(zip(pairs, network.weights.tolist(), strict=True))


def spelled(text):
    """The same from text such as "a-b=2 b-c"."""
    edges = [word.partition("=") for word in text.split("  " if "  " in text else None)]
    return {frozenset(pair.split("-")): float(weight or 1) for pair, _, weight in edges}
