"""Run a user's program with no shell, under a time limit, and leave none of its processes."""

import hashlib
import os
import shlex
import shutil
import signal
import subprocess
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO

import psutil

#: A variable that all of one call's processes inherit. It finds those that left their parent.
_MARK = "COBCD_CALL"
_KEPT_BYTES, _SHOWN_LINES = 4000, 12
#: A larger file is told from its earlier self by its size and date.
_LARGEST_READ = 10**7
_MOST_ROUNDS = 20


class ProgramError(RuntimeError):
    """The program gave no answer."""


class ProgramTimeoutError(ProgramError):
    """The program was killed at its limit."""


class Program:
    """A command line. It runs where its files are: in the working directory, or else in `home`."""

    def __init__(self, command: str, home: Path) -> None:
        self.command = command
        try:
            # Windows has backslashes in its paths.
            self._words = shlex.split(command.replace("\\", "\\\\") if os.name == "nt" else command)
        except ValueError as error:
            raise ProgramError(f"The command `{command}` cannot be read: {error}.") from None
        self._directory = max(Path(), home, key=lambda place: len([*self._files_in(place)]))
        self.output = ""

    def fingerprint(self) -> list[str]:
        """Return what changes when the program does, or a file that the command names."""
        executable = [*map(Path, filter(None, [shutil.which(self._words[0])]))]
        return [_fingerprint(file) for file in (*self._files_in(self._directory), *executable)]

    def call(self, folder: Path, limit: float | None) -> float:
        """Return the wall time. `output` then holds the end of what it printed."""
        mark, began = uuid.uuid4().hex, time.perf_counter()
        try:
            process = subprocess.Popen(
                [*self._words, str(folder)], cwd=self._directory, env=os.environ | {_MARK: mark},
                stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE,
            )  # fmt: skip
        except OSError as error:
            self.output = ""
            raise self.error(f"could not be started: {error.strerror}: {self._words[0]}") from None
        tails, is_late = [_Tail(process.stderr), _Tail(process.stdout)], threading.Event()

        def stop() -> None:
            is_late.set()
            _kill_all(process, mark)

        # `wait` with a timeout would poll, and so add up to 50 ms.
        (timer := threading.Timer(limit or threading.TIMEOUT_MAX, stop)).start()
        try:
            code, seconds = process.wait(), time.perf_counter() - began
        finally:
            timer.cancel()
            _kill_all(process, mark)
            process.wait()
        errors, printed = (tail.text() for tail in tails)
        self.output = errors or printed
        if is_late.is_set():
            raise self.error(f"had not ended after {limit:.3g} s", ProgramTimeoutError)
        if code:
            cause = signal.strsignal(-code) if code < 0 else f"exit code {code}"
            raise self.error(f"crashed ({cause})")
        return seconds

    def error(self, what: str, kind: type[ProgramError] = ProgramError) -> ProgramError:
        ending = f" Its output ended:\n{self.output}" if self.output else ""
        return kind(f"`{self.command}` {what.rstrip('.')}.{ending}")

    def _files_in(self, directory: Path) -> Iterator[Path]:
        for word in self._words:
            for name in dict.fromkeys([word, word.rpartition("=")[2]]):  # as in --file=solve.R
                if os.path.isfile(directory / name):
                    yield directory / name


class _Tail(threading.Thread):
    """Drains a pipe and keeps its end, so that no amount of output fills the memory."""

    def __init__(self, pipe: IO[bytes] | None) -> None:
        super().__init__(daemon=True)
        self._pipe, self._kept = pipe, b""
        self.start()

    def run(self) -> None:
        assert self._pipe is not None
        with self._pipe:
            while chunk := os.read(self._pipe.fileno(), 2**16):  # until its writers have ended
                self._kept = (self._kept + chunk)[-_KEPT_BYTES:]

    def text(self) -> str:
        self.join(1.0)
        lines = self._kept.decode(errors="replace").strip().splitlines()[-_SHOWN_LINES:]
        return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)


def _kill_all(process: subprocess.Popen[bytes], mark: str) -> None:
    found = []
    if process.returncode is None:  # or its number may be another's by now
        with suppress(psutil.Error):
            found = [root := psutil.Process(process.pid), *root.children(recursive=True)]
    for _ in range(_MOST_ROUNDS):  # one of them may start another meanwhile
        everyone = psutil.process_iter(["environ"])
        found += [one for one in everyone if (one.info["environ"] or {}).get(_MARK) == mark]
        if not found:
            return
        while found:
            with suppress(psutil.Error):
                found.pop().kill()
        time.sleep(0.005)


def _fingerprint(file: Path) -> str:
    about = file.stat()
    with suppress(OSError):
        if about.st_size <= _LARGEST_READ:
            return hashlib.sha256(file.read_bytes()).hexdigest()
    return f"{about.st_size} {about.st_mtime_ns}"
