"""What the tests of the route from samples share."""

import numpy as np
from scipy import sparse

import cobcd


def correlations(X):
    return np.corrcoef(X.T)


def densified(result):
    assert sparse.issparse(result.precision) and result.precision.data.all()
    return cobcd.Result(**vars(result) | {"precision": result.precision.toarray()})
