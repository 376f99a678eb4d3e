"""A progress bar that costs nothing unless it is asked for."""

from typing import Any, Self


class Progress:
    def __init__(self, is_shown: bool, total: int | None, unit: str) -> None:
        self._bar: Any = None
        if is_shown:
            from tqdm.auto import tqdm

            self._bar = tqdm(total=total, unit=f" {unit}", unit_scale=(total or 0) > 1000)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def add(self, count: int = 1) -> None:
        if self._bar is not None:
            self._bar.update(count)

    def note(self, text: str) -> None:
        if self._bar is not None:
            self._bar.set_postfix_str(text)
