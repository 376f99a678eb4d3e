"""Look past a critical point for a lower one. It calls runs, and no method knows of it.

Reweighting descends along tangents, so it keeps an edge whose removal would lower Ψ, and with a
steep penalty never adds one. A round of the search mends that in three stages, from the best point
so far:

1. `annealing` shakes the graph with thousands of add, drop and swap moves, which `moves` proposes
   from an estimate of their gain.
2. A run of CO-BCD turns the outcome into a critical point.
3. `trials` makes the moves that lower Ψ itself, and another run follows them.

`rounds` keeps the outcome if it is a lower local minimum, and decides how many rounds pay. Cutting
some variables loose, exchanging collinear ones and annealing the exact moves all gain less than
the same time spent on more rounds.
"""

from .rounds import arrays_needed, run_to_the_end, search_from
