"""These tests need prox-lang, SciPy and pandas installed. `make test-install` runs them against the wheel."""

import contextlib
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from typing import Any

import numpy as np

ROOT = Path(__file__).resolve().parents[4]

# Its solution is y soft-thresholded at lambda.
SHRINK = "data y[n]\nparam lambda = 1\nvar x[n]\nminimize 0.5 * sum_squares(x - y) + lambda * norm1(x)\n"
LEAST_SQUARES = "data A[m, n]\ndata b[m]\nvar x[n]\nminimize sum_squares(A * x - b)\noption tol = 1e-10\n"

# A subgradient method with a constant step hops over the kinks for ever.
ENDLESS = """\
var x[2]
minimize norm1([[1, 2], [3, -1], [1, 1]] * x - [0.3, 0.7, 2])
option method = "subgradient"
option schedule = "constant"
option step = 0.137
option max_iter = 1e15
"""


def assert_close(found: Any, wanted: Any) -> None:
    assert np.shape(found) == np.shape(wanted), f"{np.shape(found)} is not {np.shape(wanted)}"
    np.testing.assert_allclose(found, wanted, atol=1e-4)


def python(code: str) -> subprocess.Popen[str]:
    # A shell's background job inherits SIGINT ignored, and Python then installs no handler.
    heed = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    pipe = subprocess.PIPE
    return subprocess.Popen([sys.executable, "-c", heed + code], stdout=pipe, stderr=pipe, text=True)


class InFolder(unittest.TestCase):
    def setUp(self) -> None:
        self.enterContext(contextlib.chdir(self.enterContext(tempfile.TemporaryDirectory())))
