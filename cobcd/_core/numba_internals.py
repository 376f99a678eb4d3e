"""The parts of numba that it does not promise to keep. No other file names one."""

import logging
from collections.abc import Callable, Iterable
from contextlib import suppress
from copy import copy
from functools import cache
from pkgutil import resolve_name
from typing import Any

import numba

_LAST_TESTED = "0.68"


def _moved(what: str) -> ImportError:
    return ImportError(
        f"cobcd needs {what}, which numba {numba.__version__} no longer has. Install a numba that "
        f'does: pip install "numba=={_LAST_TESTED}.*"'
    )


def _find(name: str) -> Any:
    try:
        return resolve_name(name)
    except (ImportError, AttributeError):
        raise _moved(name) from None


Listener: Any = _find("numba.core.event.Listener")
#: Takes the name of one of the compiler's events, and a `Listener`.
listen = _find("numba.core.event.register")


_Compiler: Any = _find("numba.core.compiler.Compiler")
for _stage in ("_optimize_functions", "_optimize_final_module", "_finalize_final_module"):
    _find(f"numba.core.codegen.CPUCodeLibrary.{_stage}")


class CalleeCompiler(_Compiler):
    """Stops at LLVM's IR, for a function that only kernels call.

    A kernel links its callees' IR, and optimises and emits all of it. To do that for each callee
    too, at every level, would take a third of the time to compile.
    """

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        context = self.state.targetctx = copy(self.state.targetctx)
        library = self.state.library = context.codegen().create_library("callee")
        library._optimize_functions = library._optimize_final_module = lambda *_: None
        library._finalize_final_module = lambda: setattr(library, "_finalized", True)
        # numba files a function under its entry from Python, which must be a distinct builtin.
        context.get_executable = lambda *_: [].clear


def check_options(names: Iterable[str]) -> None:
    known = _find("numba.core.cpu.CPUTargetOptions")
    for name in names:
        if not hasattr(known, name):
            raise _moved(f"the compiler's option {name}")


def survive_a_failing_disk(dispatcher: Any) -> None:
    """Have a cached function go on uncached where numba would raise the disk's error."""
    try:
        store = dispatcher._cache
        load, save, flush = store.load_overload, store.save_overload, store.flush
    except AttributeError:
        raise _moved("a compiled function's _cache") from None

    def guarded(access: Callable[..., Any]) -> Callable[..., Any]:
        def attempt(*arguments: Any) -> Any:
            try:
                return access(*arguments)
            except OSError as error:
                # The index is written first, and may now name the code of an older version.
                with suppress(OSError):
                    flush()
                _tell_once(error.strerror)
                return None

        return attempt

    store.load_overload, store.save_overload = guarded(load), guarded(save)


@cache
def _tell_once(cause: str) -> None:
    logging.getLogger("cobcd").warning(
        f"cobcd cannot keep its compiled kernels ({cause}), so each process will compile them "
        "anew. Set NUMBA_CACHE_DIR to a folder that has room."
    )
