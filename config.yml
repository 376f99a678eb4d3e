# The plots of benchopt's page, and the tabs above them. The page opens on the first tab.
# plots/ has more: `benchopt plot . -k profile` draws one.
plots: [speed, gain, depth, recovery, summary, convergence, path, support]

plot_configs:
  Speed:
    plot_kind: speed
  CO-BCD:
    plot_kind: gain
    scale: linear
  Depth:
    plot_kind: depth
  Recovery:
    plot_kind: recovery
  Runs:
    plot_kind: summary
  Convergence:
    plot_kind: convergence
    convergence_metric: least stationarity so far
    convergence_against: seconds
    scale: loglog
  Path:
    plot_kind: path
    scale: semilog-x
  Support:
    plot_kind: support
