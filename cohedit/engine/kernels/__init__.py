"""The inner loops, compiled by numba. Reach them through `compiled`, never by an import.

| Module | Loops of |
| --- | --- |
| `columns` | Triangular solves, and updates of many pairs' terms |
| `ordering`, `fronts` | The sparse factor in `engine.fronts` |
| `tiles`, `top_nodes` | The dense engine |

`jit` compiles and caches them, and `lanes` gives them SIMD arithmetic. Kernels mostly write into
arrays that the caller supplies. An index is cast to `np.uint64` in hot loops to spare numba's test
for negative indices.

To have indices checked, run the tests with NUMBA_BOUNDSCHECK=1 and an empty NUMBA_CACHE_DIR.
"""

import os
from importlib import import_module

from cohedit.engine.compiled import COMPILE_ONLY

if os.environ.get(COMPILE_ONLY) == "backwards":  # while another process starts from the top
    for _name in ("top_nodes", "ordering"):
        import_module(f"{__name__}.{_name}")

from cohedit.engine.kernels.columns import *  # noqa: F403
from cohedit.engine.kernels.fronts import *  # noqa: F403
from cohedit.engine.kernels.ordering import *  # noqa: F403
from cohedit.engine.kernels.tiles import *  # noqa: F403
from cohedit.engine.kernels.top_nodes import *  # noqa: F403
