from cobcd.benchmark import CobcdSolver


class Solver(CobcdSolver):
    """auto-cobcd, and then a search for a lower minimum by adding, dropping and swapping edges."""

    name = "search-cobcd"
    method = "auto"
    parameters = {"inner_iter": [1], "tol": [1e-6], "max_time": [30], "max_reweights": [None]}
    screen = True
    takes_samples = True
    search = True
