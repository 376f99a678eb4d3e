"""Results in, plain figures out. Both pages, `cobcd rank` and `cobcd figure` draw only these."""

from .convergence import Convergence
from .depth import Depth, Leaderboard, Tradeoff
from .gain import Gains
from .path import Path
from .profile import Profile
from .recovery import Recovery
from .speed import Speed, Stationarity
from .study import Study
from .summary import Summary
from .support import Support
from .view import View

VIEWS: dict[str, View] = {
    "speed": Speed(),
    "gain": Gains(),
    "depth": Depth(),
    "recovery": Recovery(),
    "leaderboard": Leaderboard(),
    "tradeoff": Tradeoff(),
    "stationarity": Stationarity(),
    "profile": Profile(),
    "convergence": Convergence(),
    "summary": Summary(),
    "path": Path(),
    "support": Support(),
    "study": Study(),
}
