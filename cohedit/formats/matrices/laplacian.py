"""The Laplacian for MATLAB and NumPy, with rows in the order of the nodes."""

from typing import Any, BinaryIO

import numpy as np

from cohedit.errors import CoheditError
from cohedit.formats.export import WRITING, Export, unicode_only
from cohedit.formats.values import spans
from cohedit.model.network import column
from cohedit.tasks import Task

_MAX_DENSE_NODES = 20_000  # 3.2 GB


def _places(export: Export) -> dict[str, Any]:
    network = export.network
    points = np.where(network.placed[:, None], network.positions, np.nan)
    if network.heights is not None:
        points = np.column_stack([points, network.heights])
    return {"lonlat" if export.is_map else "coords": points} if network.placed.any() else {}


def write_mat(export: Export, file: BinaryIO) -> Task[None]:
    from scipy.io import savemat

    yield WRITING
    export.fit_ids(unicode_only)
    variables = {
        "L": export.network.laplacian().tocsc(),
        "ids": column(export.ids),
        **_places(export),
    }
    savemat(file, variables, oned_as="column")
    export.notes.append("The file holds only the sparse Laplacian L, and its rows' ids and places.")


def write_npz(export: Export, file: BinaryIO) -> Task[None]:
    yield WRITING
    laplacian = export.network.laplacian()
    np.savez(  # the layout that scipy.sparse.load_npz reads, and the ids beside it
        file,
        format=b"csr",
        shape=laplacian.shape,
        data=laplacian.data,
        indices=laplacian.indices,
        indptr=laplacian.indptr,
        ids=np.array(export.ids, dtype=str),
        **_places(export),
    )
    export.notes.append(
        "The file holds only the Laplacian, for scipy.sparse.load_npz, with ids and places."
    )


def write_npy(export: Export, file: BinaryIO) -> Task[None]:
    size = len(export.ids)
    if size > _MAX_DENSE_NODES:
        raise CoheditError(
            f"A dense Laplacian of {size:,} nodes takes {8e-9 * size**2:,.0f} GB; "
            "export the sparse one as .npz or .mat."
        )
    laplacian = export.network.laplacian()
    header = {"descr": "<f8", "fortran_order": False, "shape": (size, size)}
    np.lib.format.write_array_header_1_0(file, header)
    for span in spans(size, 100):
        yield WRITING
        file.write(laplacian[span].toarray().astype("<f8").tobytes())
    export.notes.append("The file holds only the Laplacian, with rows in the order of the nodes.")
