# benchopt run . --config configs/quick.yml, which is what `make run` does.
# The paper's three methods on each rung of the ladder, from restarted to accelerated, beside our
# fastest solver, our deepest and a rival that does not reweight. The data are the paper's kind, and
# genes of 50 tumours. They are small, since a restarted G-ISTA is slow.
dataset: ["simulated[n_features=40,sparsity=0.9]", "khan[n_features=40]"]
objective: ["GLasso[penalty=[log,mcp]]"]
solver:
  - "*-restarted[tol=0.0001]"
  - "*-reweighted[inner_rtol=[None,0.1],tol=0.0001]"
  - gista-cobcd[tol=0.0001]
  - quic-cobcd[tol=0.0001]
  - pglasso-cobcd[tol=0.0001]
  - "*-accelerated[tol=0.0001]"
  - auto-cobcd[tol=0.0001]
  - search-cobcd[tol=0.0001]
  - prox-coordinate[tol=0.0001]
