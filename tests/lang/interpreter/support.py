"""Runs the binary that the environment variable PROX names, in a folder of the test's own."""

import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[3]
PROX = str(Path(os.environ.get("PROX", ROOT / "build/prox")).resolve())

# Its solution is y soft-thresholded at lambda: w = (2, 0, -1) and the objective 4.125 at lambda = 1.
LASSO = """\
data T = load("y.csv")
let y[p] = T[:, "y"]
param lambda = 1
var w[p]
minimize 0.5 * sum_squares(w - y) + lambda * norm1(w)
output size = norm1(w)
"""
TABLE = "name,y\nage,3\n=bmi,0.5\nsex,-2\n"

# A subgradient method with a constant step hops over the kinks for ever.
ENDLESS = "var x[2]\nminimize norm1([[1, 2], [3, -1], [1, 1]] * x - [0.3, 0.7, 2])\n"
ENDLESS_FLAGS = ("--method", "subgradient", "--schedule", "constant", "--step", "0.137", "--max-iter", "1e15")


class CommandTest(unittest.TestCase):
    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        self.write("y.csv", TABLE)
        self.write("m.prox", LASSO)

    def write(self, name: str, text: str) -> None:
        (self.folder / name).parent.mkdir(exist_ok=True)
        (self.folder / name).write_text(text, encoding="utf-8")

    def read(self, name: str) -> str:
        return (self.folder / name).read_text(encoding="utf-8")

    def prox(self, *words: str, code: int = 0, **options: Any) -> subprocess.CompletedProcess[str]:
        done = subprocess.run(
            [PROX, *words],
            cwd=self.folder,
            capture_output=True,
            encoding="utf-8",
            timeout=120,
            check=False,
            **options,
        )
        self.assertEqual(done.returncode, code, done.stdout + done.stderr)
        return done

    def json(self, *words: str, code: int = 0, **options: Any) -> Any:
        done = self.prox(*words, "--json", code=code, **options)
        self.assertEqual(done.stderr, "")
        return json.loads(done.stdout)

    def assert_close(self, found: Any, wanted: Any, delta: float = 1e-4) -> None:
        if isinstance(wanted, list):
            for one, other in zip(found, wanted, strict=True):
                self.assert_close(one, other, delta)
        else:
            self.assertAlmostEqual(found, wanted, delta=delta)
