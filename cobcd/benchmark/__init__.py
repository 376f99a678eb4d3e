"""What the benchmark's files need from the library. They import nothing else of it."""

from .._glasso import suited_alpha
from .._tables.arrays import array_names
from .._views.output.outcome import print_outcome
from .._views.results.packed_support import pack_support
from ._benchopt_internals import record_parameter
from ._best_known import BestKnown
from ._criterion import UntilStationary
from ._fingerprint import Fingerprinted
from ._hooks import install_hooks
from ._off_clock import OffClock
from ._optional import OptionalDependency
from ._peer import PeerSolver
from ._plot import ViewPlot
from ._r_peer import FortranPeerSolver, RPeerSolver
from ._scorer import Scorer, largest_covariance
from ._solver import CobcdSolver
from ._task import shared_start
from ._user_table import pairwise_covariance, without_group_means
from .exchange.solver import CommandSolver

__all__ = [
    "BestKnown",
    "CobcdSolver",
    "CommandSolver",
    "Fingerprinted",
    "FortranPeerSolver",
    "OffClock",
    "OptionalDependency",
    "PeerSolver",
    "RPeerSolver",
    "Scorer",
    "UntilStationary",
    "ViewPlot",
    "array_names",
    "install_hooks",
    "largest_covariance",
    "pack_support",
    "pairwise_covariance",
    "print_outcome",
    "record_parameter",
    "shared_start",
    "suited_alpha",
    "without_group_means",
]
