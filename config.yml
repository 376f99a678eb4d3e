# The plots of plots/, and the tabs above them. The page opens on the first tab.
plots: [convergence, summary, leaderboard, profile, path, support, study]

plot_configs:
  Stationarity:
    plot_kind: convergence
    convergence_metric: least stationarity so far
    convergence_against: seconds
    scale: loglog
  Iterations:
    plot_kind: convergence
    convergence_metric: least stationarity so far
    convergence_against: iterations
    scale: loglog
  Speed-up:
    plot_kind: summary
  Leaderboard:
    plot_kind: leaderboard
  Profile:
    plot_kind: profile
    scale: semilog-x
  Objective:
    plot_kind: convergence
    convergence_metric: objective above the best found
    convergence_against: seconds
    scale: loglog
  F1:
    plot_kind: convergence
    convergence_metric: F1
    convergence_against: seconds
    scale: semilog-x
  NMSE:
    plot_kind: convergence
    convergence_metric: NMSE
    convergence_against: seconds
    scale: loglog
  Path:
    plot_kind: path
    scale: semilog-x
  Support:
    plot_kind: support
  Study:
    plot_kind: study
    scale: semilog-x
