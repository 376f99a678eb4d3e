"""Reading a results file: its runs, gaps, endings and ties. Nothing here draws."""

from .table import PROBLEM, RUN, Results, last_points, read_results
