"""Helpers of the objective and the datasets. benchopt runs this file before any other."""

import sys
from importlib.util import find_spec
from pathlib import Path

from benchmark_utils.terminal import make_safe_to_send

make_safe_to_send()

# In a bare clone the library sits beside this folder. A mere folder named cobcd has no origin.
if getattr(find_spec("cobcd"), "origin", None) is None:
    sys.path.append(str(Path(__file__).resolve().parents[1]))
