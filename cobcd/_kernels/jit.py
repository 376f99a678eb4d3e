"""The one way in which cobcd compiles a function."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

from .._core.numba_internals import callee_options, known_options, survive_a_failing_disk
from .digest import dependency_digest

Function = TypeVar("Function", bound=Callable[..., Any])

_njit: Any = numba.njit  # its stubs lack some options
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    # These vectorise sums, and keep inf and NaN meaningful.
    "fastmath": {"contract", "reassoc", "nsz", "arcp"},
    # Without numba's runtime a row view costs no reference count, and an allocation
    # is a compile error.
    **known_options(_nrt=False, no_cfunc_wrapper=True),
}
_CALLEE = callee_options()


def kernel(function: Function) -> Function:
    """Compile `function` on first use, and cache it on disk where some folder is writable."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return _refuse_to_interpret  # type: ignore[return-value]
    # numba invalidates a cached kernel when its own file changes, not when a callee's does.
    function.__qualname__ += f"_{dependency_digest(function.__module__)}"
    try:
        compiled = _njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        return _njit(**_OPTIONS)(function)
    survive_a_failing_disk(compiled)
    return compiled


def _refuse_to_interpret(*_: Any) -> None:
    raise RuntimeError(
        "cobcd cannot solve with NUMBA_DISABLE_JIT set: its kernels use pointers and vector "
        "instructions, which only exist compiled. Unset it."
    )


def helper(function: Function) -> Function:
    """Compile `function` into the kernels that call it."""
    return _njit(**known_options(forceinline=True), **_CALLEE, **_OPTIONS)(function)


def inner(function: Function) -> Function:
    """Compile `function` for kernels to call. Without an entry from Python that is quicker."""
    # Left unsaid, `forceinline` would be inherited from a helper that calls it.
    return _njit(**known_options(forceinline=False), **_CALLEE, **_OPTIONS)(function)
