from cobcd.benchmark import CobcdSolver


class Solver(CobcdSolver):
    """QUIC, reweighted every `inner_iter` iterations.

    `damped` takes the step that the convergence proof covers, in place of the line search.

    Hsieh, Sustik, Dhillon and Ravikumar, QUIC: quadratic approximation for sparse inverse
    covariance estimation, JMLR 2014.
    Lauga, A block-coordinate descent framework for non-convex composite optimization,
    arXiv 2601.21467.
    """

    name = "quic-cobcd"
    parameters = {
        "inner_iter": [1],
        "damped": [False],
        "tol": [1e-6],
        "max_time": [30],
        "max_reweights": [None],
    }

    @property
    def method(self) -> str:  # type: ignore[override]
        return "quic-damped" if self.damped else "quic"
