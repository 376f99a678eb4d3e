"""All that only a run from samples needs. S is read a tile at a time, and never stored.

One pass over all pairs keeps those near their threshold (`near_pairs`). They split the problem
exactly into components (`routing`). Each becomes an ordinary run (`part`): on dense arrays, or if
it is large and has little fill, on a pattern (`sparse_problem`, `sparse_gista`). `run` takes them
in turn, and `assembly` puts their results together.
"""

from .problem import WideProblem, make_wide_problem
from .route import WideRoute, measure_sparse
from .routing import DENSE_SIZE
from .samples import Samples, gram_of, opened
