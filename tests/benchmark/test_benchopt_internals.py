"""What a user is told when a private part of benchopt has moved."""

from types import SimpleNamespace

import benchopt
import click
import pytest
from running import ROOT

from cobcd.benchmark import _benchopt_internals as internals


@pytest.mark.parametrize(
    "part, use",
    [
        ("runner.parallel_run", lambda: internals.around_all_runs(print)),
        (
            "stopping_criterion.StoppingCriterion.should_stop",
            lambda: internals.around_stopping(print),
        ),
        ("utils.sys_info.get_sys_info", internals.describe_system_once),
        ("benchmark._get_used_parameters", lambda: internals.around_parameters(print)),
        ("runner.save_results", lambda: internals.around_saving(print)),
        ("runner.FAILURE_STATUS", lambda: internals.is_failure("done")),
        ("BaseSolver._set_objective", lambda: internals.around_setup(print)),
        ("results.parquet.update_metadata", lambda: internals.around_metadata(print)),
        ("utils.terminal_output.TerminalOutput", internals.send_no_tallies_to_workers),
        ("BasePlot._get_all_plots", internals.check_overrides),
        ("benchmark._list_parametrized_classes", lambda: internals.count_runs(ROOT, {})),
    ],
)
def test_a_moved_part_is_named(part, use, monkeypatch):
    monkeypatch.delattr(f"{benchopt.__name__}.{part}")
    with pytest.raises(click.ClickException, match=rf"{part.split('.')[-1]}.*benchopt==1\.10"):
        use()


def test_a_changed_callback_or_objective_is_named():
    with pytest.raises(click.ClickException, match="callback's next_stopval"):
        internals.Callback(SimpleNamespace(time_callback=0.0, it=0))
    with pytest.raises(click.ClickException, match="objective's _parameters"):
        internals.record_parameter(SimpleNamespace(), "reg", 0.1)
