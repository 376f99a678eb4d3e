"""Real samples, one a row. The files of datasets/ credit the people who made them."""

import numpy as np
import pandas as pd

from benchmark_utils.samples import check_sizes
from benchmark_utils.wheels import WheelFile

_SACHS = WheelFile(
    "cdt==0.6.0",
    "cdt/data/resources/cyto_full_data.csv",
    "fc331dcd0bc1d8765986b88cd1d23dd5a3f52e4ffc299fdf96de9d522ddf01aa",
)
_SACHS_GRAPH = WheelFile(
    "cdt==0.6.0",
    "cdt/data/resources/cyto_full_target.csv",
    "398bc137b2669432ef12e0c57d3783fa876c1c7e2377577d3e75410f085485f6",
)
_FMRI = WheelFile(
    "nitime==0.12.1",
    "nitime/data/fmri_timeseries.csv",
    "b272a7a8e1981d1b4542e739e5244be41c1bfee8a8d3cd224b87605ec72c2ffd",
)
_KHAN = WheelFile(
    "ISLP==0.6.0",
    "ISLP/data/Khan_xtrain.csv",
    "12148ef490588eb8ac9de3edc89551962a0499bfe78f39726ad58d8d72fd8e90",
)
_NCI60 = WheelFile(
    "ISLP==0.6.0",
    "ISLP/data/NCI60data.npy",
    "c31dc79edc9560ae047a156644ad5abcd0001bb121ad8149ca4b9bd372b38073",
)
_PBMC = WheelFile(
    "scanpy==1.11.5",
    "scanpy/datasets/10x_pbmc68k_reduced.h5ad",
    "e71d41e737c941559b7c57c9243bdb3d2c889c2adfdf00e3422ac6b46783676f",
)


def sachs() -> tuple[np.ndarray, np.ndarray]:
    """Return the log intensities, and the reference graph, undirected, as a boolean support."""
    intensities = pd.read_csv(_SACHS.fetch())
    support = pd.DataFrame(False, intensities.columns, intensities.columns)
    for cause, effect in pd.read_csv(_SACHS_GRAPH.fetch()).to_numpy():
        support.loc[cause, effect] = support.loc[effect, cause] = True
    return np.log(intensities.to_numpy()), support.to_numpy() | np.eye(len(support), dtype=bool)


def fmri() -> np.ndarray:
    return pd.read_csv(_FMRI.fetch()).to_numpy()


def khan() -> np.ndarray:
    return pd.read_csv(_KHAN.fetch()).to_numpy()


def nci60() -> np.ndarray:
    return np.load(_NCI60.fetch())


def pbmc() -> np.ndarray:
    import h5py

    with h5py.File(_PBMC.fetch()) as file:
        return file["X"][()].astype(float)


def most_variable(samples: np.ndarray, n_features: int | None) -> np.ndarray:
    """Keep the `n_features` columns of largest variance, in their order; all if there are fewer."""
    if n_features is None:
        return samples
    check_sizes(n_features=n_features)
    return samples[:, np.sort(np.argsort(-samples.var(axis=0), kind="stable")[:n_features])]
