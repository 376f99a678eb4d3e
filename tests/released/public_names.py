"""List the public names and their arguments. Run on a release, it writes tests/data/api-*.json."""

import inspect
import json

import cobcd
import cobcd.benchmark


def arguments(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        [p.name, p.kind.name, "" if p.default is p.empty else repr(p.default)] for p in parameters
    ]


def public_names():
    names = {}
    for module in (cobcd, cobcd.benchmark):
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            names[path] = arguments(thing)
            ours = [c for c in getattr(thing, "__mro__", []) if c.__module__.startswith("cobcd")]
            for member in {m for c in ours for m in vars(c) if m[0] != "_" or m == "__call__"}:
                names[f"{path}.{member}"] = arguments(getattr(thing, member))
    return names


if __name__ == "__main__":
    lines = (f"{json.dumps(k)}: {json.dumps(v)}" for k, v in sorted(public_names().items()))
    print("{\n" + ",\n".join(lines) + "\n}")
