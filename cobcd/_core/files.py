"""The files that the package ships, and writing a file whole or not at all."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def shipped_benchmark() -> Path:
    """Return the folder of the benchmark's files: the wheel's copy, or else the clone."""
    package = Path(__file__).parents[1]
    return package / "_template" if (package / "_template").is_dir() else package.parent


@contextmanager
def replacing(target: str | Path) -> Iterator[Path]:
    """Yield a path to write to, which then takes the target's place. An error leaves the target.

    Examples
    --------
    >>> with replacing(file := getfixture("tmp_path") / "page.html") as draft:
    ...     _ = draft.write_text("whole")
    >>> file.read_text()
    'whole'
    """
    if Path(target).exists() and not Path(target).is_file():  # a device or a pipe
        yield Path(target)
        return
    file = Path(target).resolve()  # a link stays a link
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=file.parent) as scratch:
            yield (draft := Path(scratch, file.name))
            if file.exists():
                shutil.copymode(file, draft)
            draft.replace(file)
    except OSError as error:
        raise OSError(f"{target} could not be written: {error.strerror or error}.") from None
