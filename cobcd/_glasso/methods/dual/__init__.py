"""The dual method (Friedman et al. 2008), as a descent step. The paper does not have it.

The majorant's dual maximises log det W over |W - S| ≤ Λ. The best column of W is w₁₂ = W₁₁β,
where β minimises βᵀW₁₁β/2 - s₁₂ᵀβ + Σ Λ_i|β_i|, and then θ₁₂ = -βΘ_jj. Such sweeps ascend the
dual, but their Θ need not descend, or even be definite. So a step sweeps until it does both,
which is all that the paper's framework asks of a step; failing that, it is a Newton step.
"""

from .method import Dual
from .regressions import Regressions
