"""What a pass of the working-set engine costs on other losses and penalties, beside the lasso's.

A pass is one of the engine's iterations: a solve on the working set, then a scan of all the data.
"""

import json
import subprocess
import sys
from pathlib import Path

PROX = Path(__file__).resolve().parents[2] / "build" / "prox"
DATA = """let n = 1000
let p = 10000
let X = randn(n, p, seed = 1)
let signal = X[:, 1:20] * randn(20, seed = 2) / 4
let y = signal + 0.5 * randn(n, seed = 3)
"""
MULTINOMIAL = """let Y = onehot((y > -0.5) + (y > 0.5))
let top = max(norm2(X' * center(Y), by = "row"))
var w[p, 3], b[3]
let Z = X * w + ones(n) * b'
minimize sum(log_sum_exp(Z, by = "row")) - sum(Y .* Z) + {share} * top * sum(norm2(w, by = "row"))"""
# Each weight is a fifth to two fifths of the least at which the solution is zero.
MODELS = {
    "lasso": """var w[p], b
minimize 0.5 * sum_squares(X * w + b - y) + 0.2 * norm_inf(X' * center(y)) * norm1(w)""",
    "weighted non-negative Huber lasso": """let q = 0.5 + rand(n, seed = 4)
let top = max(X' * (2 * q .* max(min(y, 1), -1)))
var w[p], b
minimize sum(q .* huber(X * w + b - y)) + 0.2 * top * norm1(w)
subject to w >= 0""",
    "Poisson elastic net": """let counts = round(exp(y / 2))
var w[p], b
let z = X * w + b
minimize sum(exp(z) - counts .* z) + 0.4 * norm_inf(X' * center(counts)) * elastic_net(w, 0.5)""",
    "multinomial group lasso": MULTINOMIAL.format(share=0.3),
    "the same, with a lighter penalty": MULTINOMIAL.format(share=0.2),
}


def best_solve(model: str) -> tuple[float, int, int]:
    """The seconds, the passes and the columns in use of the fastest of three solves."""
    runs = []
    for _ in range(3):
        words = [str(PROX), "run", "-", "--json", "--method", "cd", *sys.argv[1:]]
        text = DATA + model + '\noutput used = nnz(norm1(w, by = "row"))'
        result = json.loads(
            subprocess.run(words, input=text, capture_output=True, text=True, check=True).stdout
        )
        runs.append((result["seconds"]["solve"], result["iterations"], round(result["outputs"]["used"])))
    return min(runs)


def main() -> None:
    print(
        "| Model | Columns in use | Solve, ms | Passes | A pass, ms | Over the lasso's |\n" + "|---" * 6 + "|"
    )
    plain = 0.0
    for name, model in MODELS.items():
        seconds, passes, used = best_solve(model)
        each = seconds / passes
        plain = plain or each
        print(f"| {name} | {used} | {1e3 * seconds:.0f} | {passes} | {1e3 * each:.1f} | {each / plain:.1f} |")


if __name__ == "__main__":
    main()
