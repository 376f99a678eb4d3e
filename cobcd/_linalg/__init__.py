"""Symmetric matrices, their factors and their graphs; threads and memory. It knows no penalty."""

from .centring import as_dense, centred_gram
from .components import component_labels, group_components, split_entries
from .conjugate_gradients import conjugate_gradients
from .dense_factor import factor_dense, product
from .entries import (
    Entries,
    dense_entries,
    diagonal_entries,
    empty_entries,
    joined,
    scatter,
    sparse_entries,
    united,
)
from .gram_matrix import GramMatrix, gram
from .iterate import Iterate, factorise
from .local_inverse import LocalInverse
from .memory import TooLargeError, check_memory, describe_need, fits_in_memory
from .sparse_inverse import SparseInverse, sparse_lu
from .spectrum import has_eigenvalues_above, is_definite, is_semidefinite
from .supernodes import SupernodalFactor, Supernodes
from .threads import (
    available_threads,
    blas_threads_for,
    fixed_threads,
    share_threads_with_new_libraries,
    threads_for,
)
