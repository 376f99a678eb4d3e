# Time against d, on random graphs of mean degree 4. `cobcd figure outputs scaling` draws it.
dataset:
  - graphs: {n_features: 100, density: 0.04}
  - graphs: {n_features: 200, density: 0.02}
  - graphs: {n_features: 400, density: 0.01}
  - graphs: {n_features: 800, density: 0.005}
  - graphs: {n_features: 1600, density: 0.0025}
objective:
  - GLasso: {penalty: l1, reg: 0.15}
  - GLasso: {penalty: mcp, reg: 0.2}
solver:
  - auto-cobcd: &terms {tol: 1e-4, max_time: 10}
  - quic-cobcd: *terms
  - glassofast: *terms
n_repetitions: 3
