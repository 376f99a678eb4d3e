"""G-ISTA for a large component with little fill: the paper's CO-BC-FB on a pattern of pairs.

A step is Θ⁺ = soft(Θ - tG/h, tΛ/h), where h_ij = W_ii W_jj + W_ij² is the Hessian's diagonal. It
needs W only on the pattern. Each entry adds a share of its last move, which grows while the entry
keeps its direction. If that does not descend, the step is plain, and t is halved until it does.
The entries that touch nearly dependent variables move by t times Newton's direction instead.
"""

from .step import SparseGISTA
