"""Symmetric matrices, their factors and their graphs; threads and memory. It knows no penalty."""

from .components import component_labels, group_components
from .dense_factor import factor_dense, product
from .entries import Entries, dense_entries, diagonal_entries, empty_entries, scatter
from .iterate import Iterate, factorise
from .memory import check_memory
from .spectrum import has_eigenvalues_above, is_definite, is_semidefinite
from .threads import available_threads, blas_threads_for, share_threads_with_new_libraries

__all__ = [
    "Entries",
    "Iterate",
    "available_threads",
    "blas_threads_for",
    "check_memory",
    "component_labels",
    "dense_entries",
    "diagonal_entries",
    "empty_entries",
    "factor_dense",
    "factorise",
    "group_components",
    "has_eigenvalues_above",
    "is_definite",
    "is_semidefinite",
    "product",
    "scatter",
    "share_threads_with_new_libraries",
]
