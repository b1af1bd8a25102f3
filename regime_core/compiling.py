"""The decorators for numba kernels, whose machine code is kept on disk, and for the functions that they call."""

import logging
import multiprocessing
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from numba import njit
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import register_jitable

_log = logging.getLogger(__name__)

# For code that allocates nothing. Counting references to its arrays would cost more than its arithmetic.
UNCOUNTED: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: Callable[..., Any] | None = None, **options: Any) -> Any:
    """`numba.njit` with a disk cache, or without one where no folder can be written.

    Never pass `fastmath`: it lets each processor round in its own way.
    """
    if function is None:
        return partial(compiled, **options)
    options.setdefault("no_cfunc_wrapper", True)
    kernel: Any = njit(**options)(function)
    try:
        kernel._cache = _Cache(function)
    except RuntimeError as error:
        # Numba has no exception class for this.
        if "no locator available" not in str(error):
            raise
        _warn_of_no_cache()
    return kernel


def subroutine(function: Callable[..., Any]) -> Any:
    """For a function that only kernels call. It takes their options, and called from Python it stays plain Python.

    It compiles much sooner than a kernel, as it needs no code to convert Python's objects.
    """
    return register_jitable(no_cfunc_wrapper=True)(function)


class _Cache(FunctionCache):
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Numba's own first imports its whole compiler and much of SciPy. Machine code needs only the allocator."""
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


@cache
def _warn_of_no_cache() -> None:
    # Workers would only repeat what their parent has said.
    if multiprocessing.parent_process() is None:
        _log.warning(
            "No folder can be written to keep compiled code in, so every run compiles it again. "
            "Set NUMBA_CACHE_DIR to a folder that you can write to."
        )
