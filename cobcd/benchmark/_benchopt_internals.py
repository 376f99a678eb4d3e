"""The parts of benchopt that it does not promise to keep. No other file names one."""

import copyreg
import math
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, wraps
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import benchopt
import click

_LAST_TESTED = "1.10"

#: What benchopt makes one run from: its `dataset`, `objective`, `solver` and `timeout`, and
#: `meta`, the fields that all its rows share.
RunArguments = dict[str, Any]


class MovedError(click.ClickException):
    """No ImportError, which benchopt would take for a package that is merely not installed."""

    def __init__(self, what: str) -> None:
        super().__init__(
            f"cobcd needs {what}, which benchopt {benchopt.__version__} no longer has. Install a "
            f'benchopt that does: pip install "benchopt=={_LAST_TESTED}.*"'
        )


@contextmanager
def _dispensable() -> Iterator[None]:
    """Mark a hook on which no result depends. Where its part has moved, it does nothing."""
    with suppress(MovedError):
        yield


def _find(name: str) -> Any:
    try:
        return resolve_name(name)
    except (ImportError, AttributeError):
        raise MovedError(name.replace(":", ".")) from None


def _require(holder: Any, what: str, *names: str) -> None:
    for name in names:
        if not hasattr(holder, name):
            raise MovedError(f"{what}'s {name}")


def _wrap(home: str, name: str, wrapper: Callable[..., Any]) -> Callable[..., Any]:
    """Have benchopt call `wrapper(original, ...)` in place of one of its functions."""
    original = _find(f"{home}.{name}")

    @wraps(original)
    def wrapped(*arguments: Any, **options: Any) -> Any:
        return wrapper(original, *arguments, **options)

    setattr(_find(home), name, wrapped)
    return wrapped


def around_all_runs(wrapper: Callable[..., Any]) -> None:
    """The original takes the benchmark, a function that makes one run, and each run's arguments.

    It yields what that function returns: a run's rows, its three names, its status, and more.
    """
    _wrap("benchopt.runner", "parallel_run", wrapper)


def around_stopping(wrapper: Callable[..., Any]) -> None:
    """The original takes a criterion, the stopping value and the rows so far, after each point."""
    _wrap("benchopt.stopping_criterion.StoppingCriterion", "should_stop", wrapper)


def set_timed_out(criterion: Any, is_late: bool) -> None:
    """Decide in place of benchopt's own clock whether its next check ends the run."""
    _require(criterion, "a criterion", "_deadline")
    criterion._deadline = -math.inf if is_late else None


@_dispensable()
def around_parameters(wrapper: Callable[..., Any]) -> None:
    """The original takes a class and lists of values, and yields each instance's parameters."""
    _wrap("benchopt.benchmark", "_get_used_parameters", wrapper)


def last_data(dataset: Any) -> dict[str, Any]:
    """Return what the dataset gave last, which may be another repetition's."""
    _require(dataset, "a dataset", "_data")
    return dataset._data


@_dispensable()
def describe_system_once() -> None:
    """benchopt would start a shell for it after each point, which counts against the timeout."""
    describe = cache(_find("benchopt.utils.sys_info:get_sys_info"))
    for home in ("benchopt.runner", "benchopt.callback"):
        _wrap(
            home,
            "get_sys_info",
            lambda _: describe() | {"env-OMP_NUM_THREADS": os.environ.get("OMP_NUM_THREADS")},
        )


def is_failure(status: str) -> bool:
    return status in _find("benchopt.runner:FAILURE_STATUS")


@_dispensable()
def around_saving(wrapper: Callable[..., Any]) -> None:
    """The original writes the results file, and returns its path."""
    _wrap("benchopt.runner", "save_results", wrapper)


def around_setup(wrapper: Callable[..., Any]) -> None:
    """The original takes a solver and the objective, and returns whether it skips, and why."""
    _wrap("benchopt.BaseSolver", "_set_objective", wrapper)


@_dispensable()
def around_writing(wrapper: Callable[..., Any]) -> None:
    """The original takes a table, its parquet file and that file's metadata, in any command."""
    _wrap("benchopt.results", "to_parquet", wrapper)


def metadata_key() -> bytes:
    return _find("benchopt.results.parquet:JSON_KEY")


@_dispensable()
def around_metadata(wrapper: Callable[..., Any]) -> None:
    """The original takes a results file, and the config to store in it."""
    wrapped = _wrap("benchopt.results.parquet", "update_metadata", wrapper)
    if plotting := sys.modules.get("benchopt.plotting"):  # which has taken the name by now
        plotting.update_metadata = wrapped  # type: ignore[attr-defined]


@_dispensable()
def also_archive(patterns: list[str]) -> None:
    if "benchopt.cli.helpers" in sys.modules:
        _find("benchopt.cli.helpers:ARCHIVE_ELEMENTS").extend(patterns)


@_dispensable()
def send_no_tallies_to_workers() -> None:
    """Avoid a race that ends long parallel runs with a PicklingError.

    Each task carries the terminal's tallies of finished runs, which another thread is adding to.
    """
    terminal = _find("benchopt.utils.terminal_output:TerminalOutput")

    def reduced(output: Any) -> tuple[Any, ...]:
        state = {name: x for name, x in vars(output).items() if name not in ("rep", "status")}
        return terminal, (), state

    copyreg.pickle(terminal, reduced)


def record_parameter(objective: Any, name: str, value: Any) -> None:
    """Have benchopt name and record the runs after this value, and hand it to every repetition."""
    parameters_of(objective)[name] = value


def forget_parameter(solver: Any, name: str) -> None:
    """Leave a parameter out of a solver's name and rows, unless its own template names it."""
    if not hasattr(solver, "parameter_template"):
        del parameters_of(solver)[name]


class CacheKey:
    """Adds what `cache_key` returns to the key under which benchopt caches a run."""

    def cache_key(self, benchmark: Path) -> dict[str, Any]:
        raise NotImplementedError

    def _get_state(self) -> dict[str, Any]:
        return self.cache_key(folder_of(self))


class FreePlot(benchopt.BasePlot):
    """A plot whose menus are not spelt out in the signature of `plot`, and that names its files."""

    def figure_key(self, key: str) -> str:
        """Return the text that benchopt formats into a figure's file name."""
        raise NotImplementedError

    def _check_options(self) -> None:
        return

    def _get_all_plots(self, table: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        figures, menus = super()._get_all_plots(table)
        return {self.figure_key(key): figure for key, figure in figures.items()}, menus


def check_overrides() -> None:
    """Raise if benchopt would no longer ask for our cache key, and so return stale results."""
    _require(benchopt.BaseSolver, "a solver", "_get_state")


class Callback:
    """benchopt's callback, with the controls that it lacks."""

    def __init__(self, callback: Any) -> None:
        _require(callback, "the callback", "time_callback", "it", "next_stopval", "curve", "status")
        self._callback = callback

    def __call__(self) -> bool:
        return bool(self._callback())

    def take_off_the_clock(self, seconds: float) -> None:
        self._callback.time_callback += seconds

    def count_next_as(self, n_iter: int, must_score: bool) -> None:
        """Give the next call this count. It scores the iterate if that is due or overdue."""
        callback = self._callback
        callback.it = n_iter
        callback.next_stopval = n_iter if must_score else max(callback.next_stopval, n_iter)
        if must_score and callback.curve and callback.curve[-1]["stop_val"] == n_iter:
            callback.curve.pop()

    def mark_done(self) -> None:
        self._callback.status = "done"


def load_benchmark(folder: Path, no_cache: bool = False) -> Any:
    """Return benchopt's view of a folder, which also makes that the one whose data are loaded."""
    return _find("benchopt.benchmark:Benchmark")(folder, no_cache=no_cache)


def count_runs(folder: Path, config: dict[str, Any]) -> int:
    """Return the number of runs in one repetition of a run config."""
    benchmark = load_benchmark(folder)
    expand = _find("benchopt.benchmark:_list_parametrized_classes")
    count = len(list(expand(*benchmark.check_dataset_patterns(config["dataset"]))))
    count *= len(list(expand(*benchmark.check_objective_filters(config["objective"]))))
    return count * len(list(expand(*benchmark.check_solver_patterns(config["solver"]))))


def solvers_matching(benchmark: Any, patterns: list[str]) -> list[tuple[Any, dict[str, Any]]]:
    """Return each class with the values of its parameters. No pattern means all."""
    try:
        return benchmark.check_solver_patterns(patterns)
    except click.BadParameter as error:
        raise ValueError(error.message) from None


def instances(kind: Any, settings: dict[str, Any]) -> list[Any]:
    expand = _find("benchopt.benchmark:_list_parametrized_classes")
    return [instance for instance, _ in expand((kind, settings), check_installed=False)]


def run_arguments(benchmark: Any, objective: Any, solver: Any, max_runs: int) -> RunArguments:
    """Return those of one run on an objective from `objective_on`, which is used and not copied."""
    outputs = benchmark.benchmark_dir / "outputs" / "suite" / "solvers"
    (arguments,) = _find("benchopt._generate_runs:get_solver_kwargs")(
        benchmark,
        dataset_of(objective),
        objective,
        solver,
        n_repetitions=1,
        max_runs=max_runs,
        terminal=_find("benchopt.utils.terminal_output:TerminalOutput")(1, show_progress=False),
        run_context=_find("benchopt.utils.run_context:RunContext")(run_output_base=outputs),
    )
    return arguments | {"objective": objective}


def make_run(**arguments: Any) -> tuple[list[dict[str, Any]], str, str]:
    """Return a run's rows, its status, and why it skipped. benchopt prints an error's traceback."""
    try:
        rows, _, status, reason = _find("benchopt.runner:run_one_to_cvg")(**arguments)
    except _find("benchopt.runner:FailedRun") as failure:
        return [], failure.status, ""
    return rows, status, str(reason)


def system_fields() -> dict[str, Any]:
    """Return benchopt's columns on the machine."""
    with _dispensable():
        return _find("benchopt.utils.sys_info:get_sys_info")()
    return {}


def problem_fields(objective: Any, repetition: int, seed: int) -> dict[str, Any]:
    """Return benchopt's columns that say which problem a row is of."""
    dataset = dataset_of(objective)
    fields = {"dataset_name": str(dataset), "objective_name": str(objective)}
    fields |= {"obj_description": objective.__doc__ or ""}
    fields |= {f"p_obj_{name}": value for name, value in parameters_of(objective).items()}
    fields |= {f"p_dataset_{name}": value for name, value in parameters_of(dataset).items()}
    return fields | {"idx_rep": repetition, "base_seed": seed}


def parameters_of(instance: Any) -> dict[str, Any]:
    _require(instance, "a solver's or an objective", "_parameters")
    return instance._parameters


def dataset_of(objective: Any) -> Any:
    _require(objective, "an objective", "_dataset")
    return objective._dataset


def objective_of(solver: Any) -> Any:
    """Return None for a solver that is called by hand."""
    return getattr(solver, "_objective", None)


def folder_of(instance: Any) -> Path:
    _require(instance, "a solver", "_benchmark_dir")
    return instance._benchmark_dir


def pairs_matching(
    benchmark: Any, datasets: list[str], objectives: list[str]
) -> Iterator[tuple[Any, Any]]:
    """Yield each dataset with each objective, as `benchopt run` reads -d and -o."""
    try:
        data = benchmark.check_dataset_patterns(datasets)
        posed = benchmark.check_objective_filters(objectives)
    except click.BadParameter as error:
        raise ValueError(error.message) from None
    for dataset in (one for choice in data for one in instances(*choice)):
        yield from ((dataset, one) for choice in posed for one in instances(*choice))


def on_data(objective: Any, dataset: Any, repetition: int = 0, seed: int = 0) -> Any:
    """Give the objective the data of `benchopt run`, and return it."""
    context = _find("benchopt.utils.run_context:RunContext")()
    context.set_run_context(objective, dataset, "", repetition=repetition, base_seed=seed)
    _require(objective, "an objective", "_set_dataset", "_dataset")
    objective._set_dataset(dataset)
    return objective


def objective_on(
    folder: Path, dataset_name: str, objective_name: str, repetition: int = 0, seed: int = 0
) -> Any:
    """Return the objective on the data of `benchopt run`, or None if they are not installed."""
    dataset, objective = next(
        pairs_matching(load_benchmark(folder), [dataset_name], [objective_name])
    )
    return on_data(objective, dataset, repetition, seed) if dataset.is_installed() else None
