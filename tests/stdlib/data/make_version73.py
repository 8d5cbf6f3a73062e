"""Writes version73.mat.gz as Python's packages do: pip install hdf5storage."""

import gzip
import tempfile
from pathlib import Path

import hdf5storage
import numpy as np

with tempfile.TemporaryDirectory() as folder:
    file = Path(folder, "version73.mat")
    arrays = {
        "y": np.array([3, 0.5, -2]),
        "A": np.array([[1, 2, 3], [4, 5, 6]], np.int16),
        "keep": np.array([[True], [False]]),
        "word": "hi",
    }
    hdf5storage.savemat(str(file), arrays, format="7.3")
    Path(__file__).with_name("version73.mat.gz").write_bytes(gzip.compress(file.read_bytes(), mtime=0))
