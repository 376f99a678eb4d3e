# benchopt run . --config configs/quick.yml, which is what `make run` does.
# The paper's three methods with classical reweighting, with CO-BCD and accelerated, beside our
# fastest solver, our deepest and a rival that does not reweight. The data are the paper's, and 100
# genes of 50 tumours.
dataset: ["simulated[sparsity=0.9]", khan]
objective: ["GLasso[penalty=[log,mcp]]"]
solver:
  - "*-reweighted[inner_rtol=[None,0.1],tol=0.0001]"
  - gista-cobcd[tol=0.0001]
  - quic-cobcd[tol=0.0001]
  - pglasso-cobcd[tol=0.0001]
  - "*-accelerated[tol=0.0001]"
  - auto-cobcd[tol=0.0001]
  - search-cobcd[tol=0.0001]
  - prox-coordinate[tol=0.0001]
