"""Fewer reweightings for any method: momentum on the tangent, and Newton's method on Ψ.

Reweighting is slow because a few entries creep one way for many steps, each step moving their
weights a little. The tangent of a concave φ at any point majorises it, so the weights may be taken
ahead of the iterate, where its entries are heading. Once the support has settled Ψ is smooth, and
a Newton step does what many reweightings would.

Neither promises descent. So a step is kept only if Ψ itself falls, and is otherwise replaced by a
plain one. The certificate is always computed with the tangent at the iterate.
A method may add savings of its own, in its `accelerate`.
"""

from .accelerated import Accelerated
from .momentum import FLOOR, N_FIELDS, Momentum, first_trends, follow
from .newton import has_settled, is_thin, newton_step
