"""The dashboard's views. benchopt's page and `cobcd report` both draw from these definitions."""

from .convergence import Convergence
from .leaderboard import Leaderboard, Profile
from .path import Path
from .study import Study
from .summary import Summary
from .support import Support
from .view import View

VIEWS: dict[str, View] = {
    "convergence": Convergence(),
    "summary": Summary(),
    "leaderboard": Leaderboard(),
    "profile": Profile(),
    "path": Path(),
    "support": Support(),
    "study": Study(),
}
