"""Deblur a field of stars whose noise varies over the image, with a variable metric."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.ndimage import gaussian_filter

import cobcd

SIDE = 48


def blur(x: np.ndarray) -> np.ndarray:
    """A symmetric operator with non-negative entries, whose rows sum to one."""
    return gaussian_filter(x.reshape(SIDE, SIDE), 0.8, mode="wrap").ravel()


rng = np.random.default_rng(0)
truth = rng.uniform(1, 3, SIDE**2) * (rng.random(SIDE**2) < 0.015)
noise = np.tile(np.geomspace(0.01, 0.04, SIDE), SIDE)
observed = blur(truth) + noise * rng.standard_normal(SIDE**2)


class RobustFit(cobcd.Smooth):
    """Σ 3√(9 + r²), a smooth Huber loss, over the residuals r in units of the noise."""

    def residual(self, x: np.ndarray) -> np.ndarray:
        return (blur(x) - observed) / noise

    def value(self, x: np.ndarray) -> float:
        return float(3 * np.hypot(3, self.residual(x)).sum())

    def gradient(self, x: np.ndarray, block: np.ndarray) -> np.ndarray:
        r = self.residual(x)
        return blur(3 * r / np.hypot(3, r) / noise)[block]

    def metric(self, x: np.ndarray, block: np.ndarray) -> np.ndarray:
        """A diagonal majorant at x: the half-quadratic bound, then Jensen's inequality."""
        return blur(3 / np.hypot(3, self.residual(x)) / noise**2)[block]


f = RobustFit()
options: dict = {"blocks": SIDE**2, "metric": f.metric, "tol": 1e-2}
l1 = cobcd.minimize(f, observed, 10.0, **options)
log_sum = cobcd.minimize(f, l1.x, 8.0, "log", eps=0.1, **options)

images = {"truth": truth, "observed": observed}
for name, result in {"l1": l1, "log-sum": log_sum}.items():
    error = np.linalg.norm(result.x - truth) / np.linalg.norm(truth)
    print(f"{name}: relative error {error:.3f}")
    images[f"{name}, error {error:.1%}"] = result.x

figure, axes = plt.subplots(1, 4, figsize=(11, 3.4), layout="constrained")
for ax, (title, image) in zip(axes, images.items(), strict=True):
    ax.imshow(image.reshape(SIDE, SIDE), cmap="magma", vmin=0)
    ax.set(title=title, xticks=[], yticks=[])
figure.savefig("deblurring.png")
plt.show()
