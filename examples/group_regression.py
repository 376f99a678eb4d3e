"""Group log-sum regression beside the group lasso, which shrinks the groups it keeps."""

import matplotlib.pyplot as plt
import numpy as np

import cobcd

rng = np.random.default_rng(0)
truth = np.zeros((20, 5))
truth[[2, 9, 15]] = rng.standard_normal((3, 5))
A = rng.standard_normal((80, 100))
f = cobcd.LeastSquares(A, A @ truth.ravel() + 0.5 * rng.standard_normal(80))

lasso = cobcd.minimize(f, np.zeros(100), 0.25, blocks=5, norm="group", metric="full")
log_sum = cobcd.minimize(f, lasso.x, 0.05, "log", eps=0.1, blocks=5, norm="group", algorithm="gs")

figure, axes = plt.subplots(2, sharex=True, figsize=(8, 5), layout="constrained")
for ax, name, result in zip(axes, ["group lasso", "group log-sum"], [lasso, log_sum], strict=True):
    error = np.linalg.norm(result.x - truth.ravel()) / np.linalg.norm(truth)
    print(f"{name}: relative error {error:.3f}")
    ax.plot(truth.ravel(), "o", color="grey", fillstyle="none", label="truth")
    ax.plot(result.x, ".", label=f"{name}, error {error:.0%}")
    ax.legend()
axes[1].set_xlabel("coefficient")
figure.savefig("group_regression.png")
plt.show()
