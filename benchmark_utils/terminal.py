"""Work around a race in benchopt 1.10, which ends long parallel runs with a PicklingError.

Each task carries the terminal's tallies of finished runs, which another thread is adding to.
Workers need none of them.
"""

import copyreg
from typing import Any

from benchopt.utils.terminal_output import TerminalOutput


def _without_tallies(terminal: TerminalOutput) -> tuple[Any, ...]:
    state = dict(vars(terminal))
    del state["rep"], state["status"]
    return TerminalOutput, (), state


def make_safe_to_send() -> None:
    copyreg.pickle(TerminalOutput, _without_tallies)
