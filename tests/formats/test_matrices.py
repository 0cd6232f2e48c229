"""Adjacency matrices and Laplacians, from every kind of file and in the API."""

import io
import random
import zipfile

import networkx as nx
import numpy as np
import pytest
import scipy.io
from scipy import sparse

import cohedit
from cohedit.errors import CoheditError
from cohedit.formats.matrices import matfile
from cohedit.formats.writing import write
from cohedit.model.network import Frame, Network
from cohedit.tasks import finish
from tests.formats.helpers import assert_network_or_message, corrupt, opened, saved

_HALF = np.triu(np.random.default_rng(3).random((6, 6)), 1).clip(0.3) - 0.3
A = np.triu(_HALF, 1) + np.triu(_HALF, 1).T
L = np.diag(A.sum(axis=1)) - A
WRITERS = {
    "a.csv": lambda path, matrix: np.savetxt(path, matrix, delimiter=","),
    "a.txt": np.savetxt,
    "a.npy": lambda path, matrix: np.save(path, np.asfortranarray(matrix).astype(">f8")),
    "a.npz": lambda path, matrix: np.savez_compressed(path, anything=matrix),
    "csr.npz": lambda path, matrix: sparse.save_npz(path, sparse.csr_array(matrix)),
    "coo.npz": lambda path, matrix: sparse.save_npz(path, sparse.coo_matrix(matrix)),
    "dia.npz": lambda path, matrix: sparse.save_npz(path, sparse.dia_array(matrix), False),
    "a.mat": lambda path, matrix: scipy.io.savemat(path, {"M": matrix}, do_compression=True),
    "struct.mat": lambda path, matrix: scipy.io.savemat(
        path, {"Problem": {"A": sparse.csc_array(matrix), "name": "six", "ids": [*"abcdef"]}}
    ),
    "a.mtx": lambda path, matrix: scipy.io.mmwrite(path, sparse.coo_array(matrix)),
    "dense.mtx": scipy.io.mmwrite,
}


def adjacency(reading):
    return reading.network.adjacency().toarray()


@pytest.mark.parametrize("name", WRITERS)
def test_every_form_gives_one_network(name, tmp_path):
    rounded = A * (1 + 1e-7 * np.tri(6))
    noisy = L + 1e-17 * np.random.default_rng(1).normal(size=L.shape)
    for matrix in (A, L, np.triu(A), A + np.eye(6), rounded, noisy):
        WRITERS[name](tmp_path / name, matrix)
        reading = opened(tmp_path / name)
        np.testing.assert_allclose(adjacency(reading), A, rtol=1e-6)
        assert not reading.guesses and reading.network.circuits is None


def test_weak_link_is_no_rounding(tmp_path):
    weak = np.diag([1e9, 1e-9, 1e9], 1)
    weak += weak.T
    np.save(tmp_path / "a.npy", np.diag(weak.sum(axis=1)) - weak)
    assert opened(tmp_path / "a.npy").network.weights.tolist() == [1e9, 1e-9, 1e9]


def test_grounded_laplacian_gets_a_note(tmp_path):
    np.save(tmp_path / "a.npy", L + np.diag([0, 0, 1, 0, 0, 0]))
    assert "1 row does not sum to zero, such as that of “2”" in opened(tmp_path / "a.npy").notes[1]


@pytest.mark.parametrize("suffix", ["mat", "npz", "npy"])
@pytest.mark.parametrize("frame", [Frame.PLANE, Frame.GEOGRAPHIC])
def test_own_export_reads_back(suffix, frame, tmp_path):
    ids, points = ["007", "Zürich", "東京"], [(1, 2), (3, 4.5), (5, 6)]
    network = Network.build(ids, [(0, 1), (1, 2)], [0.1, 3], points, frame=frame)
    finish(write(network, tmp_path / f"a.{suffix}"))
    reading = opened(tmp_path / f"a.{suffix}")
    assert (adjacency(reading) == network.adjacency().toarray()).all() and not reading.guesses
    if suffix != "npy":
        assert reading.network.ids.tolist() == ids and reading.network.same_places(network)


def test_variables(tmp_path):
    path, points = tmp_path / "a.mat", np.arange(18.0).reshape(6, 3)
    scipy.io.savemat(path, {"L": L, "A": A, "coords": points.T, "load": np.arange(6), "n": 6})
    reading = opened(path)
    assert not reading.guesses and "“n”" in " ".join(reading.notes)
    assert (np.column_stack([reading.network.positions, reading.network.heights]) == points).all()
    assert reading.network.node_attributes["load"].tolist() == list(range(6))
    scipy.io.savemat(path, {"twice": 2 * A, "A": sparse.csc_array(A > 0)})
    assert "not “twice” (--variable)" in opened(path).guesses[0]
    assert (adjacency(opened(path)) == (A > 0)).all()
    assert (adjacency(opened(path, variable="twice")) == 2 * A).all()
    with pytest.raises(CoheditError, match="no variable “B”; choose from “A”, “twice”"):
        opened(path, variable="B")


def test_objects_are_not_unpickled(tmp_path):
    class Loud:
        def __reduce__(self):
            return pytest.fail, ("unpickled",)

    objects = np.array([Loud()])
    np.save(tmp_path / "a.npy", objects)
    with pytest.raises(CoheditError, match="never unpickled"):
        opened(tmp_path / "a.npy")
    np.savez(tmp_path / "a.npz", A=A, names=objects)
    assert "“names”" in opened(tmp_path / "a.npz").notes[0]


@pytest.mark.parametrize("name", ["a.npy", "dia.npz", "a.mat", "struct.mat"])
def test_damaged_file(name, tmp_path):
    WRITERS[name](tmp_path / name, L)
    chance, data = random.Random(name), (tmp_path / name).read_bytes()
    for _ in range(40):
        flipped = bytearray(data)
        flipped[chance.randrange(len(data))] = chance.choice([0, 1, 127, 255])
        for damaged in (corrupt(data, chance), bytes(flipped)):
            assert_network_or_message(saved(tmp_path, damaged, name))
    with pytest.raises(CoheditError, match="cut short"):
        opened(saved(tmp_path, data[:-20], name))


def test_sizes_are_checked_before_they_are_believed(tmp_path, monkeypatch):
    parts = {"format": "csr", "data": [1.0], "indices": [1], "indptr": [0, 1, 1], "shape": (2, 2)}
    for change, cause in (({"shape": (10**9, 10**9)}, "limit"), ({"indices": [99]}, "damaged")):
        np.savez(tmp_path / "a.npz", **parts | change)
        with pytest.raises(CoheditError, match=cause):
            opened(tmp_path / "a.npz")
    header, claim = io.BytesIO(), {"descr": "<f8", "fortran_order": False, "shape": (10**6,) * 2}
    np.lib.format.write_array_header_1_0(header, claim)
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive:
        archive.writestr("A.npy", header.getvalue())
    with pytest.raises(CoheditError, match="cut short"):
        opened(tmp_path / "a.npz")
    WRITERS["a.mat"](tmp_path / "a.mat", np.zeros((50, 50)))
    monkeypatch.setattr(matfile, "MAX_BYTES", 10_000)
    with pytest.raises(CoheditError, match="bytes unpacked"):
        opened(tmp_path / "a.mat")


@pytest.mark.parametrize("form", [np.array, sparse.csr_matrix, sparse.lil_array, sparse.dok_array])
def test_api_takes_a_matrix(form):
    expected = cohedit.add_edges(nx.from_numpy_array(A), 2, exclude_nodes=[0])
    for matrix in (A, L):
        assert cohedit.coherence(form(matrix)) == pytest.approx(np.trace(np.linalg.pinv(L)) / 2)
        result = cohedit.add_edges(form(matrix), 2, exclude_nodes=[0])
        assert result.edges == expected.edges
        assert nx.utils.graphs_equal(result.graph, expected.graph)


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        (np.ones((3, 2)), "not a square matrix of numbers, but 3 × 2"),
        (A * 1j, "complex"),
        (np.array([[1, -1], [-2, 2]]), "Laplacian, but is not symmetric"),
        (np.array([[0, 1, -1], [1, 0, 0], [-1, 0, 0]]), "row 0, column 2.*negative"),
    ],
)
def test_api_refuses_what_is_no_network(matrix, cause):
    with pytest.raises(CoheditError, match=f"Cannot use the matrix: .*{cause}"):
        cohedit.coherence(matrix)
