"""The estimated and true supports, as the text that a results file stores."""

import base64
import json
import zlib

import numpy as np

from .._core.checks import Array

#: Larger supports are pooled to this many cells a side.
_MAX_SIDE = 250
_FORMAT = 1

ESTIMATED, TRUE, FALSE, MISSED = 1, 2, 4, 8


def pack_support(Theta: Array, Theta_true: Array | None = None) -> str:
    """Return the supports as a short JSON text, for `Objective.save_final_results`."""
    found = np.asarray(Theta) != 0
    flags = found.astype(np.uint8)
    counts = {"edges": int(np.triu(found, 1).sum())}
    if Theta_true is not None:
        true = np.asarray(Theta_true) != 0
        false, missed = found & ~true, true & ~found
        for flag, mask in ((TRUE, true), (FALSE, false), (MISSED, missed)):
            flags[mask] |= flag
        counts |= {"false": int(np.triu(false, 1).sum()), "missed": int(np.triu(missed, 1).sum())}
    pooling = -(-len(flags) // _MAX_SIDE)
    for axis in (0, 1):
        flags = np.bitwise_or.reduceat(flags, np.arange(0, len(found), pooling), axis=axis)
    cells = base64.b64encode(zlib.compress(flags.tobytes())).decode()
    return json.dumps(
        {"format": _FORMAT, "side": len(flags), "pooling": pooling, "cells": cells, **counts}
    )


def unpack_support(text: object) -> tuple[np.ndarray, dict[str, int]] | None:
    """Return the flags of each cell and the other fields, or None if `text` is not ours."""
    try:
        fields = json.loads(text)  # type: ignore[arg-type]
        if fields["format"] != _FORMAT:
            return None
        packed = base64.b64decode(fields.pop("cells"))
        cells = zlib.decompressobj().decompress(packed, _MAX_SIDE**2)
        return np.frombuffer(cells, np.uint8).reshape(fields["side"], -1), fields
    except (TypeError, ValueError, KeyError, AttributeError, zlib.error):
        return None
