from cobcd.benchmark import RPeerSolver


class Solver(RPeerSolver):
    """R's glassoFast, in Fortran. Install it from CRAN.

    Sustik and Calderhead, GLASSOFAST: an efficient GLASSO implementation, UTCS TR-12-29, 2012.
    """

    name = "glassofast"
    requirements = ["r-base", "conda-forge::r-glassofast", "rpy2"]
    parameters = {"max_time": [5]}
    r_package = "glassoFast"
