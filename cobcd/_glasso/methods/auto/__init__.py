"""The default: a policy over dual sweeps with momentum, Newton's method and QUIC.

It has the momentum and the Newton step of `acceleration`, but moves the weights after every sweep,
and forms Θ only after many. That step is kept if Ψ fell. Otherwise it is a plain dual step, and
where those stall, a run of accelerated QUIC steps. Once the support has settled and the
sweeps are slow, Newton's method takes over.
"""

from .policy import Auto
