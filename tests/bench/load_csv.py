"""Times the loading of a large numeric CSV by prox and by pyarrow, and measures their peaks of memory.

    python tests/bench/load_csv.py [--prox build/prox] [--megabytes 500] [--columns 100] [--digits 17]

It needs NumPy and pyarrow. Each run is a fresh process, the two take turns, and the file is in the
page cache. Both time the load alone, on all cores.
"""

import argparse
import io
import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

MODEL = """
data A = load("table.csv")
var x
minimize (x - A[end, end])^2
output height = rows(A)
output last = A[end, end]
"""

ARROW = """
import json, sys, time, pyarrow.csv
start = time.perf_counter()
table = pyarrow.csv.read_csv(sys.argv[1])
seconds = time.perf_counter() - start
outputs = {"height": table.num_rows, "last": table.columns[-1][-1].as_py()}
print(json.dumps({"seconds": {"load": seconds}, "outputs": outputs}))
"""

# A child starts with its parent's peak, so a small process stands between it and this one.
MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
"""


def write_table(path: Path, megabytes: int, columns: int, digits: int) -> dict[str, float]:
    """Repeats a block of normal numbers, too long for a branch predictor to learn."""
    values = np.random.default_rng(0).standard_normal((500_000 // columns + 1, columns))
    stream = io.BytesIO()
    np.savetxt(stream, values, fmt=f"%.{digits}g", delimiter=",")
    block = stream.getvalue()
    repeats = max(1, round(megabytes * 1e6 / len(block)))
    with path.open("wb") as file:
        file.write(",".join(f"x{j}" for j in range(columns)).encode() + b"\n")
        for _ in range(repeats):
            file.write(block)
    return {"height": repeats * len(values), "last": float(f"{values[-1, -1]:.{digits}g}")}


def measure(command: list[str], expected: dict[str, float]) -> tuple[float, float]:
    """The seconds of loading, and the process's peak in MB."""
    run = subprocess.run([sys.executable, "-c", MEASURE, *command], capture_output=True, check=True)
    result = json.loads(run.stdout)
    if result["outputs"] != expected:
        sys.exit(f"{command[0]} read {result['outputs']}, not {expected}")
    return result["seconds"]["load"], int(run.stderr.split()[-1]) * 1024 / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--prox", default="build/prox")
    parser.add_argument("--megabytes", type=int, default=500)
    parser.add_argument("--columns", type=int, default=100)
    parser.add_argument("--digits", type=int, default=17)
    parser.add_argument("--runs", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        table, model = Path(folder, "table.csv"), Path(folder, "model.prox")
        expected = write_table(table, arguments.megabytes, arguments.columns, arguments.digits)
        model.write_text(MODEL)
        commands = {
            "prox": [arguments.prox, "run", str(model), "--json"],
            "pyarrow": [sys.executable, "-c", ARROW, str(table)],
        }
        rounds = [
            {name: measure(command, expected) for name, command in commands.items()}
            for _ in range(arguments.runs)
        ]
        matrix = expected["height"] * arguments.columns * 8 / 1e6
        print(f"{table.stat().st_size / 1e6:.0f} MB of text, {matrix:.0f} MB of numbers")
    for name in commands:
        seconds = statistics.median(results[name][0] for results in rounds)
        peak = max(results[name][1] for results in rounds)
        print(f"{name:8} {seconds:.2f} s, peak {peak:.0f} MB ({peak / matrix:.2f} of the matrix)")


if __name__ == "__main__":
    main()
