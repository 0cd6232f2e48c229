import re
from pathlib import Path

import numpy as np

from cohedit.errors import CoheditError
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


SPLINTERS = [
    *(b"", b"-1", b"0", b"1e999", b"nan", b"9" * 25, b"9" * 5000, b"null", b"[]", b"{}", b"true"),
    *(
        b"\n",
        b'"',
        b"[",
        b"]",
        b"{",
        b"}",
        b"<",
        b",",
        b";",
        b"*",
        b"%",
        b"#",
        b"\\",
        b"\xff",
        b"\0",
    ),
    *("²".encode(), "٣".encode(), b" ", b"\t", b'""', b"0.5"),
]


def corrupt(data, chance):
    for _ in range(chance.choice([1, 1, 2, 4])):
        at, way = chance.randrange(len(data) + 1), chance.randrange(5)
        lines = data.splitlines(keepends=True) or [b""]
        if way == 0:
            data = data[:at]
        elif way == 1:
            data = data[:at] + chance.choice(SPLINTERS) + data[at + chance.randrange(4) :]
        elif way == 2:
            lines[chance.randrange(len(lines))] = chance.choice([b"", chance.choice(lines)])
            data = b"".join(lines)
        elif words := list(re.finditer(rb'"[^"]*"|[\w.]+' if way == 3 else rb"[\d.]+", data)):
            word = chance.choice(words)
            data = data[: word.start()] + chance.choice(SPLINTERS) + data[word.end() :]
    return data


def assert_network_or_message(path):
    try:
        network = opened(path).network
    except CoheditError as error:
        assert str(error).startswith(f"Cannot read {path.name}: ")
        assert "\n" not in str(error)
        return
    assert len({*network.ids}) == network.node_count == len(network.positions)
    assert all(type(node) is str for node in network.ids)
    assert (np.isfinite(network.weights) & (network.weights > 0)).all()
    assert ((network.edges >= 0) & (network.edges < network.node_count)).all()
    assert (network.edges[:, 0] != network.edges[:, 1]).all()
    assert len({*network.pair_keys(network.edges)}) == network.edge_count
