"""The descent steps, one a file or folder. `acceleration` and `restarted` wrap any of them."""

from .acceleration import Accelerated
from .auto import Auto
from .dual import Dual
from .gista import GISTA
from .gista_block import BlockGISTA
from .pglasso import PGLasso
from .prox_coordinate import ProxCoordinate
from .prox_gradient import ProxGradient
from .quic import QUIC, DampedQUIC
from .restarted import Restarted
from .shared.method import Method
from .shared.state import State

METHODS: dict[str, type[Method]] = {
    "auto": Auto,
    "dual": Dual,
    "gista": GISTA,
    "gista-block": BlockGISTA,
    "pglasso": PGLasso,
    "quic": QUIC,
    "quic-damped": DampedQUIC,
}
#: For the benchmark alone. They do not reweight, and heed no `weights`.
RIVALS: dict[str, type[Method]] = {"prox-gradient": ProxGradient, "prox-coordinate": ProxCoordinate}
