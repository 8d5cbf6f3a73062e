"""10,000 steps of ISTA and FISTA on the 5000 x 1000 lasso, beside the same steps in NumPy.

With a number as its argument, NumPy takes only that many steps, and its time is scaled up.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
PROX = Path(__file__).resolve().parents[2] / "build" / "prox"
ROWS, COLUMNS, WEIGHT, STEPS = 5000, 1000, 0.1, 10_000
MODEL = f"""data A[m, n] = load("A.npy")
data y[m] = load("y.npy")
var x[n]
minimize {WEIGHT} * sum_squares(A * x - y) + norm1(x)
"""


def plain_steps(a: Array, y: Array, step: float, steps: int, accelerated: bool) -> Array:
    x = ahead = np.zeros(COLUMNS)
    tau = 1.0
    for _ in range(steps):
        v = ahead - step * 2 * WEIGHT * (a.T @ (a @ ahead - y))
        before, x = x, np.sign(v) * np.maximum(np.abs(v) - step, 0)
        following = (1 + np.sqrt(1 + 4 * tau**2)) / 2
        ahead = x + (tau - 1) / following * (x - before) if accelerated else x
        tau = following
    return x


def our_steps(model: Path, method: str) -> tuple[float, float, int]:
    """The whole process's seconds, with loading and finding L; the objective; the steps taken."""
    flags = ["--method", method, "--max-iter", str(STEPS), "--tol", "1e-15", "--json"]
    started = time.perf_counter()
    done = subprocess.run([PROX, "run", model, *flags], capture_output=True, check=False)
    seconds = time.perf_counter() - started
    result = json.loads(done.stdout)
    return seconds, result["objective"], result["iterations"]


def main(numpy_steps: int) -> None:
    rng = np.random.default_rng(0)
    a = rng.random((ROWS, COLUMNS))
    truth = rng.standard_normal(COLUMNS) * (rng.random(COLUMNS) < 0.1)
    y = a @ truth + 0.1 * rng.standard_normal(ROWS)
    step = 1 / (2 * WEIGHT * float(np.linalg.eigvalsh(a.T @ a)[-1]))
    print("method  steps  prox, s  NumPy, s  ratio  prox's objective  NumPy's objective")
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder, "A.npy"), a)
        np.save(Path(folder, "y.npy"), y)
        model = Path(folder, "lasso.prox")
        model.write_text(MODEL)
        for method in ("ista", "fista"):
            time.sleep(0.5)  # NumPy's threads spin for a while after a product
            ours, objective, taken = our_steps(model, method)
            timed = min(numpy_steps, taken)
            started = time.perf_counter()
            x = plain_steps(a, y, step, timed, method == "fista")
            theirs = (time.perf_counter() - started) * taken / timed
            plain = WEIGHT * np.sum((a @ x - y) ** 2) + np.abs(x).sum() if timed == taken else np.nan
            times = f"{ours:9.2f}{theirs:10.2f}{ours / theirs:7.3f}"
            print(f"{method:6}{taken:7}{times}{objective:18.9f}{plain:19.9f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else STEPS)
