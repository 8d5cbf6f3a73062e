"""Times a large logistic regression on one process and on two, and counts rounds and bytes. Needs NumPy.

Two processes share one memory bus, so their speed-up is set against that of two independent solves.
"""

import argparse
import json
import re
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

HEAD = 'data X[n, p] = load("X-*.npy")\ndata y[n] = load("y-*.npy")\nvar w[p], b\nminimize '
MODELS = {
    "logistic": "mean(logistic(-y .* (X * w + b))) + 0.001 * norm1(w)",
    "lasso": "sum_squares(X * w + b - y) / (2 * n) + 0.001 * norm1(w)",
    "hinge": "mean(hinge(y .* (X * w + b))) + 0.001 * sum_squares(w)",
    "pinball": "mean(pinball(X[:, 1] - X[:, 2:end] * w[2:end] - b, 0.8)) + 0.001 * norm1(w)",
}
PARTS = 8


def write_data(folder: Path, rows: int, columns: int) -> None:
    draw = np.random.default_rng(0)
    weights = draw.normal(size=columns) * (draw.random(columns) < 0.3) / 3
    for k in range(PARTS):
        x = draw.normal(size=(rows // PARTS, columns)) + 0.5 * draw.normal(size=(rows // PARTS, 1))
        np.save(folder / f"X-{k}.npy", x)
        np.save(folder / f"y-{k}.npy", np.sign(x @ weights + draw.logistic(size=len(x))))
    for name, objective in MODELS.items():
        (folder / f"{name}.prox").write_text(HEAD + objective + "\n")


def start(program: str, processes: int, model: Path) -> subprocess.Popen[str]:
    launch = ["mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none", "-n", str(processes)]
    solve = [program, str(model), "--threads", "1", "--json", "--verbose"]
    pipe = subprocess.PIPE
    return subprocess.Popen(
        [*launch, sys.executable, __file__, "--peak", *solve], stdout=pipe, stderr=pipe, text=True
    )


def finish(process: subprocess.Popen[str]) -> dict[str, Any]:
    out, log = process.communicate()
    result = json.loads(out)
    if result["status"] != "optimal":
        raise RuntimeError(out + log)
    traffic = [tuple(map(int, pair)) for pair in re.findall(r"(\d+) rounds, (\d+) bytes", log)]
    return {
        "seconds": sum(result["seconds"].values()),
        "solve": result["seconds"]["solve"],
        "steps": result["iterations"],
        "objective": result["objective"],
        "peak MB": max(int(size) for size in re.findall(r"peak (\d+)", log)) // 1024,
        "rounds and bytes before, then in the solve": traffic,
    }


def compare(program: str, model: Path, repeats: int) -> None:
    runs: dict[str, list[dict[str, Any]]] = {"one": [], "two": [], "side by side": []}
    for _ in range(repeats):
        runs["one"].append(finish(start(program, 1, model)))
        runs["two"].append(finish(start(program, 2, model)))
        pair = [start(program, 1, model) for _ in range(2)]
        runs["side by side"].append(max(map(finish, pair), key=lambda run: run["seconds"]))
    best = {name: min(each, key=lambda run: run["seconds"]) for name, each in runs.items()}
    for name, run in best.items():
        print(name, run, [round(each["seconds"], 2) for each in runs[name]])
    divided = best["one"]["seconds"] / best["two"]["seconds"]
    independent = 2 * best["one"]["seconds"] / best["side by side"]["seconds"]
    print(f"speed-up {divided:.2f}, side by side {independent:.2f}, share {divided / independent:.2f}")


def main() -> None:
    if sys.argv[1:2] == ["--peak"]:
        code = subprocess.run(sys.argv[2:], close_fds=False, check=False).returncode
        print("peak", resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
        sys.exit(code)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", default="build/prox-mpi")
    parser.add_argument("--rows", type=int, default=800_000)
    parser.add_argument("--columns", type=int, default=100)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_data(folder, options.rows, options.columns)
        compare(options.program, folder / "logistic.prox", options.repeats)
        for name in list(MODELS)[1:]:
            print(name, finish(start(options.program, 2, folder / f"{name}.prox")), flush=True)


if __name__ == "__main__":
    main()
