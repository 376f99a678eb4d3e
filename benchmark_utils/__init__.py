"""Helpers of the objective and the datasets. benchopt runs this file before any other."""

import sys
from importlib.util import find_spec
from pathlib import Path

from benchmark_utils.terminal import make_safe_to_send

make_safe_to_send()

if find_spec("cobcd") is None:  # a bare clone, in which the library sits beside this folder
    sys.path.append(str(Path(__file__).resolve().parents[1]))
