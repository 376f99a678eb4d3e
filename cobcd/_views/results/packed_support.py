"""The estimated and true supports, as the text that a results file stores."""

import base64
import json
import zlib
from typing import Any

import numpy as np
from scipy import sparse

#: Larger supports are pooled to this many cells a side.
_MAX_SIDE = 250
_FORMAT = 1

ESTIMATED, TRUE, FALSE, MISSED = 1, 2, 4, 8


def pack_support(Theta: Any, Theta_true: Any = None, point: Any = None) -> str:
    """Return the supports as a short JSON text, for `Objective.save_final_results`.

    `point` is what `BestKnown.claim` returned.
    """
    found = _support(Theta)
    masks, counted = {ESTIMATED: found}, {"edges": found}
    if Theta_true is not None:
        true = _support(Theta_true)
        masks |= {TRUE: true, FALSE: found > true, MISSED: true > found}
        counted |= {"false": masks[FALSE], "missed": masks[MISSED]}
    counts = {name: int(sparse.triu(mask, 1).count_nonzero()) for name, mask in counted.items()}
    pooling = -(-found.shape[0] // _MAX_SIDE)
    flags = np.zeros((-(-found.shape[0] // pooling),) * 2, np.uint8)
    for flag, mask in masks.items():
        rows, cols = mask.nonzero()
        flags[rows // pooling, cols // pooling] |= flag
    cells = base64.b64encode(zlib.compress(flags.tobytes())).decode()
    fields = {"format": _FORMAT, "side": len(flags), "pooling": pooling, "cells": cells, **counts}
    return json.dumps(fields | ({"point": point} if point else {}))


def _support(M: Any) -> Any:
    return sparse.csr_array((M if sparse.issparse(M) else np.asarray(M)) != 0)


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
