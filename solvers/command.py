from cobcd.benchmark import CommandSolver


class Solver(CommandSolver):
    """A program in any language, which reads the problem from a folder and answers there.

    For example, -s "command[run='Rscript programs/glasso.R']".
    """

    name = "command"
    parameters = {"run": [None], "tol": [1e-6], "max_time": [30]}
