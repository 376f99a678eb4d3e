"""What happens when a private part of benchopt has moved."""

import sys
from types import SimpleNamespace

import benchopt
import click
import pytest
from running import ROOT

from cobcd.benchmark import _benchopt_internals as internals
from cobcd.benchmark import install_hooks


@pytest.mark.parametrize(
    "part, use",
    [
        ("runner.parallel_run", lambda: internals.around_all_runs(print)),
        (
            "stopping_criterion.StoppingCriterion.should_stop",
            lambda: internals.around_stopping(print),
        ),
        ("runner.FAILURE_STATUS", lambda: internals.is_failure("done")),
        ("BaseSolver._set_objective", lambda: internals.around_setup(print)),
        ("benchmark._list_parametrized_classes", lambda: internals.count_runs(ROOT, {})),
    ],
)
def test_a_moved_part_on_which_results_depend_is_named(part, use, monkeypatch):
    monkeypatch.delattr(f"{benchopt.__name__}.{part}")
    with pytest.raises(click.ClickException, match=rf"{part.split('.')[-1]}.*benchopt==1\.10"):
        use()


DISPENSABLE = [
    "utils.sys_info.get_sys_info", "callback.get_sys_info", "benchmark._get_used_parameters",
    "runner.save_results", "results.to_parquet", "results.parquet.update_metadata",
    "utils.terminal_output.TerminalOutput", "cli.helpers.ARCHIVE_ELEMENTS",
    "BasePlot._get_all_plots", "BasePlot._check_options",
]  # fmt: skip


@pytest.mark.parametrize("part", DISPENSABLE)
def test_the_other_hooks_do_without_their_part(part, monkeypatch):
    hooked = []
    monkeypatch.setattr(internals, "setattr", lambda _, name, __: hooked.append(name), False)
    monkeypatch.setattr("benchopt.cli.helpers.ARCHIVE_ELEMENTS", [])
    monkeypatch.delitem(sys.modules, "benchopt.plotting", raising=False)
    monkeypatch.delattr(f"{benchopt.__name__}.{part}")
    install_hooks.__wrapped__()
    assert {"parallel_run", "should_stop", "_set_objective"} <= {*hooked}


def test_a_changed_callback_or_objective_is_named():
    with pytest.raises(click.ClickException, match="callback's next_stopval"):
        internals.Callback(SimpleNamespace(time_callback=0.0, it=0))
    with pytest.raises(click.ClickException, match="objective's _parameters"):
        internals.record_parameter(SimpleNamespace(), "reg", 0.1)
