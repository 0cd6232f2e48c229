"""When the compiled kernels are worth having, and getting them ready beside other work."""

import functools
import threading

LEAST_COMPILED = 200  # fewer nodes are quick in NumPy, and need not wait for the compiler


def load_kernels_ahead(nodes: int) -> None:
    """The compiler releases the GIL, so it can use a core that is idle while SciPy loads."""
    if nodes >= LEAST_COMPILED:
        _start_loading()


@functools.cache
def _start_loading() -> None:
    def load() -> None:
        from cohedit.engine import kernels
        from cohedit.engine.jit import Kernel

        for kernel in vars(kernels).values():
            if isinstance(kernel, Kernel) and kernel is not kernels.look_priced:
                kernel.compile()

    threading.Thread(target=load, name="cohedit-compiler").start()
