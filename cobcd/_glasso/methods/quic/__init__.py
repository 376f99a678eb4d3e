"""QUIC (Hsieh et al. 2014): the paper's CO-NEW-BC-FB, with all of Θ as one block.

With W = Θ⁻¹ and G = S - W, the smooth part of the majorant is <G, D> + tr(WDWD)/2 to second order
in a move D. A step minimises that plus Σ Λ|Θ + D|, over the free set {Θ_ij ≠ 0 or |G_ij| > Λ_ij}.
`QUIC` then halves D until Θ + D is safely definite and Armijo's condition holds. `DampedQUIC`
divides the Hessian by a damping t ≤ 1 and halves t instead: the step that the proof covers.
When they are accelerated, only some of those zeros are freed in a step: see `intake.py`.
"""

from .step import QUIC, DampedQUIC
