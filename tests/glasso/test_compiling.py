"""No benchmark may time a compilation."""

import subprocess
import sys
import textwrap

import pytest
import reference as ref
from running import (
    ENVIRONMENT,
    ROOT,
    first_and_slow,
)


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
        limit = dict(search=search, max_iter=30 if search else 12)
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
