"""The problems on which solvers are ranked."""

TARGET, MAX_TIME = 1e-4, 10

#: The dataset, and the objective's parameters. After a change, run `make best`.
PROBLEMS = [
    ("breast-cancer", "penalty=l1,reg=0.05"),
    ("breast-cancer", "penalty=l0,reg=0.03"),
    ("sachs", "penalty=l1,reg=0.16"),
    ("sachs", "penalty=mcp,reg=0.11"),
    ("fmri", "penalty=log,reg=0.008"),
    ("fmri", "penalty=log,eps=0.01,reg=0.008"),
    ("simulated[sparsity=0.9]", "penalty=l1,reg=0.02"),
    ("simulated[sparsity=0.9]", "penalty=log,reg=0.0005"),
    ("simulated[sparsity=0.9]", "penalty=log,eps=0.01,reg=0.0015"),
    ("simulated[sparsity=0.9]", "penalty=mcp,reg=0.02"),
    ("simulated[sparsity=0.9]", "penalty=l0,reg=0.004"),
    ("graphs[graph=grid,n_features=100,n_samples=70]", "penalty=scad,reg=0.5"),
    ("graphs[graph=chain,n_features=100,n_samples=60]", "penalty=atan,reg=0.08"),
    ("khan[n_features=100]", "penalty=sqrt,reg=0.2"),
    ("pbmc[n_features=120]", "penalty=atan,reg=0.02"),
    ("pbmc[n_features=200]", "penalty=log,reg=0.0045"),
    ("pbmc[n_features=200]", "penalty=log,eps=0.01,reg=0.0045"),
    ("nci60[n_features=400]", "penalty=l1,reg=0.5,penalize_diagonal=True"),
    ("nci60[n_features=400]", "penalty=mcp,reg=0.55"),
    ("stocks", "penalty=l1,reg=0.4"),
    ("stocks", "penalty=mcp,reg=0.2"),
    ("pbmc[n_features=765]", "penalty=l1,reg=0.2"),
    ("khan[n_features=1000]", "penalty=log,reg=0.02"),
    ("graphs[graph=scale-free,n_features=1000,n_samples=2000]", "penalty=l1,reg=0.1"),
    ("graphs[graph=chain,n_features=2000,n_samples=200]", "penalty=mcp,reg=0.35"),
]  # fmt: skip

#: Further values of reg for the problems with a truth, which only the recovery counts. They lie
#: around the best F1 of a plain run and of a search.
PATHS = {
    ("sachs", "penalty=l1"): [0.01, 0.02, 0.04, 0.08],
    ("sachs", "penalty=mcp"): [0.014, 0.028, 0.055, 0.22],
    ("simulated[sparsity=0.9]", "penalty=l1"): [0.01, 0.014, 0.028, 0.04],
    ("simulated[sparsity=0.9]", "penalty=log"): [0.00004, 0.0001, 0.00025, 0.001],
    ("simulated[sparsity=0.9]", "penalty=log,eps=0.01"): [0.0004, 0.0007, 0.001, 0.003],
    ("simulated[sparsity=0.9]", "penalty=mcp"): [0.014, 0.028, 0.04, 0.056],
    ("simulated[sparsity=0.9]", "penalty=l0"): [0.001, 0.0014, 0.002, 0.0028],
    ("graphs[graph=grid,n_features=100,n_samples=70]", "penalty=scad"): [0.3, 0.36, 0.43, 0.6],
    ("graphs[graph=chain,n_features=100,n_samples=60]", "penalty=atan"): [0.05, 0.16, 0.32, 0.64],
    ("graphs[graph=scale-free,n_features=1000,n_samples=2000]", "penalty=l1"): [0.17, 0.2, 0.25],
    ("graphs[graph=chain,n_features=2000,n_samples=200]", "penalty=mcp"): [0.42, 0.5],
}

#: `benchopt run . -s quic-cobcd -d simulated`. These have best known points too.
MAIN_JOB = [
    (f"simulated[sparsity={sparsity}]", f"penalty={penalty},reg={reg}")
    for sparsity in (0.9, 0.75)
    for penalty, reg in (("l1", 0.02), ("log", 0.0005), ("sqrt", 0.004), ("mcp", 0.02))
]
