"""The default: a policy over dual sweeps with momentum, Newton's method and QUIC.

The tangent of a concave φ at any point majorises it. So the weights may be taken ahead of the
iterate, where its entries are heading. A step is many rounds of that, with one sweep each. Such
majorants do not touch Ψ and promise no descent, so the step is kept only if Ψ itself falls.
Otherwise it is a plain dual step, and where those stall, a run of QUIC's (the paper's
CO-NEW-BC-FB). Once the support has settled and the sweeps are slow, `finish` takes over.
"""

from .policy import Auto
