"""Solvers and datasets that need a package which may be missing."""

from typing import Any


class OptionalDependency:
    """Report a class as not installed, in one line, when its `load` fails.

    benchopt prints a traceback for a failed import at the top of a file. List this class
    before the benchopt base class, and import the package in `load`.
    """

    name: str

    @classmethod
    def load(cls) -> Any:
        """Import and return what the class needs."""

    @classmethod
    def is_installed(
        cls, env_name: str | None = None, raise_on_not_installed: bool | None = None, **options: Any
    ) -> bool:
        if env_name is not None:
            check = super().is_installed  # type: ignore[misc]
            return check(env_name, raise_on_not_installed, **options)
        try:
            cls.load()
        except Exception as error:  # rpy2 raises several kinds when R is missing
            if raise_on_not_installed:
                raise
            if not options.get("quiet"):
                print(f"{cls.name} is not available: {' '.join(str(error).split())}")
            return False
        return True
