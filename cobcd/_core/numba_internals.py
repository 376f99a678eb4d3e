"""The parts of numba that it does not promise to keep. No other file names one.

Each only saves time or explains a wait. So where one has moved, cobcd goes on without it.
"""

import logging
from collections.abc import Callable
from contextlib import suppress
from copy import copy
from functools import cache
from pkgutil import resolve_name
from typing import Any

_COMPILER = "numba.core.compiler.Compiler"
#: What `_stops_at_ir` replaces or calls.
_STAGES = ("_optimize_functions", "_optimize_final_module", "_finalize_final_module", "_finalized")
_CALLEE_PARTS = [f"numba.core.codegen.CPUCodeLibrary.{stage}" for stage in _STAGES]
_CALLEE_PARTS += ["numba.core.cpu.CPUContext.get_executable", "numba.core.cpu.CPUContext.codegen"]
_CALLEE_PARTS += ["numba.core.codegen.CPUCodegen.create_library", _COMPILER]


def _find(name: str) -> Any:
    """Return None if it has moved."""
    try:
        return resolve_name(name)
    except (ImportError, AttributeError):
        return None


Listener: Any = _find("numba.core.event.Listener") or object


def listen(event: str, listener: Any) -> bool:
    """Hand the listener one kind of the compiler's events; tell whether that worked."""
    if Listener is object or (register := _find("numba.core.event.register")) is None:
        return False
    try:
        register(event, listener)
    except ValueError:  # it has no such event
        return False
    return True


def known_options(**options: Any) -> dict[str, Any]:
    """Keep those of the compiler's private options that it still has."""
    known = _find("numba.core.cpu.CPUTargetOptions")
    return {name: value for name, value in options.items() if hasattr(known, name)}


def callee_options() -> dict[str, Any]:
    """Return the options for a function that only kernels call."""
    options = known_options(no_cpython_wrapper=True)
    if options and all(_find(part) is not None for part in _CALLEE_PARTS):
        options["pipeline_class"] = _stops_at_ir(_find(_COMPILER))
    return options


def _stops_at_ir(compiler: Any) -> type:
    class CalleeCompiler(compiler):
        """Stops at LLVM's IR.

        A kernel links its callees' IR, and optimises and emits all of it. To do that for each
        callee too, at every level, would take a third of the time to compile.
        """

        def __init__(self, *arguments: Any) -> None:
            super().__init__(*arguments)
            try:
                context = copy(self.state.targetctx)
                library = context.codegen().create_library("callee")
            except AttributeError:
                return
            self.state.targetctx, self.state.library = context, library
            library._optimize_functions = library._optimize_final_module = lambda *_: None
            library._finalize_final_module = lambda: setattr(library, "_finalized", True)
            # numba files a function under its entry from Python, which must be a distinct builtin.
            context.get_executable = lambda *_: [].clear

    return CalleeCompiler


def compiled_function(event: Any) -> Any:
    """Return the function that an event of the kind "numba:compile" is about, or None."""
    return (getattr(event, "data", None) or {}).get("dispatcher")


def cache_folder(dispatcher: Any) -> str | None:
    """Return where a function's code is kept: None if nowhere, and "" if numba does not tell."""
    return getattr(getattr(dispatcher, "_cache", None), "cache_path", "")


def survive_a_failing_disk(dispatcher: Any) -> None:
    """Have a cached function go on uncached where numba would raise the disk's error."""
    try:
        store = dispatcher._cache
        load, save, flush = store.load_overload, store.save_overload, store.flush
    except AttributeError:
        return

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
        f"cobcd cannot keep its compiled kernels after all ({cause}), so each process will compile "
        "them anew. Set NUMBA_CACHE_DIR to a folder that can be written, and has room."
    )
