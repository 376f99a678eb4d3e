"""No benchmark may time a compilation."""

import subprocess
import sys
import textwrap
import time

import numba
import pytest
import reference as ref
from benchopt.benchmark import Benchmark
from numba.core import event
from running import (
    ENVIRONMENT,
    ROOT,
    first_and_slow,
)

from cobcd._glasso.methods.quic import QUIC


@pytest.mark.parametrize("method", first_and_slow([*ref.METHODS[::-1], "search"]))
def test_warm_up_leaves_nothing_to_compile(method):
    script = f"""
        import sys, warnings
        from numba.core.dispatcher import Dispatcher
        import cobcd, reference as ref
        from cobcd._glasso import warm_up, warm_up_search
        from inputs import KINDS, awkward, shuffled_blocks

        def compiled():
            modules = [module for name, module in sys.modules.items() if name.startswith("cobcd")]
            kernels = [k for module in modules for k in vars(module).values()]
            return {{(k, s) for k in kernels if isinstance(k, Dispatcher) for s in k.signatures}}

        warnings.simplefilter("ignore")
        search = {method!r} == "search"
        method = "auto" if search else {method!r}
        warm_up_search() if search else warm_up(method)
        init = "auto" if method == "auto" else "dense"  # the l1 start is auto's work
        limit = dict(search=search, max_iter=30 if search else 12, accelerate=method == "quic")
        before = compiled()
        split = [shuffled_blocks([300, 9, 1]), shuffled_blocks([70, 70])]
        for S in split + [awkward(k, 0) for k in KINDS]:
            for penalty in ("l1", "log", "mcp"):
                cobcd.solve(S, ref.REG[penalty], penalty, None, method, init=init, **limit)
        assert before and compiled() == before, compiled() - before
    """
    subprocess.run(
        [sys.executable, "-c", textwrap.dedent(script)],
        cwd=ROOT / "tests",
        env=ENVIRONMENT,
        check=True,
    )


def test_a_compilation_during_a_run_stays_off_benchopts_clock(monkeypatch):
    """On a clock that moves only while numba compiles, a run takes no time at all."""
    clock, fresh = [0.0], numba.njit(lambda x: x + 1)

    class Ticking(event.Listener):
        def on_start(self, _):
            clock[0] += 100

        def on_end(self, _):
            pass

    solver = next(k for k in Benchmark(ROOT).get_solvers() if k.name == "quic-cobcd").get_instance()
    solver.set_objective(ref.covariance(8, 100), 0.05, penalty="mcp")
    solver.pre_run_hook(None)
    step, callbacks, run = QUIC.step, [], solver.run
    monkeypatch.setattr(QUIC, "step", lambda self: (fresh(1), step(self)))
    monkeypatch.setattr(solver, "run", lambda callback: (callbacks.append(callback), run(callback)))
    monkeypatch.setattr(time, "perf_counter", lambda: clock[0])
    with event.install_listener("numba:compile", Ticking()):
        solver.run_once(10**6)
    assert clock[0] >= 100 and callbacks[0].it > 3
    assert callbacks[0].time_iter == pytest.approx(0, abs=1e-6) and solver._run.loop.converged
