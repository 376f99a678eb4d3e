from cobcd.benchmark import ViewPlot


class Plot(ViewPlot):
    name = "recovery"
