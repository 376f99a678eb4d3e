"""A clean table, and a way to read any content as a file."""

import numpy as np
import pandas as pd

from cobcd import read_table

VALUES = np.random.default_rng(0).normal(0, 800, (7, 3)).round(2)


CLEAN = pd.DataFrame(VALUES, columns=["größe", "b", "c"])


CSV = CLEAN.to_csv(index=False)


def labelled(name, labels):
    return pd.concat([pd.DataFrame({name: labels}), CLEAN], axis=1).to_csv(index=False)


def read(tmp_path, content, **options):
    file = tmp_path / "data.csv"
    file.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_table(file, **options)
