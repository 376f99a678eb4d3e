"""Reading a results file: its runs, gaps, endings and ties. Nothing here draws."""

from .table import PROBLEM, RUN, Problem, Results, last_points, read_results
