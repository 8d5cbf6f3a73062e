"""Runs prox-mpi under mpirun, on parts that are written to a folder of the test's own."""

import json
import os
import random
import struct
import subprocess
import tempfile
import unittest
from collections.abc import Sequence
from pathlib import Path
from typing import Any

BUILD = Path(__file__).resolve().parents[3] / "build"
PROX = str(Path(os.environ.get("PROX", BUILD / "prox")).resolve())
PROX_MPI = str(Path(os.environ.get("PROX_MPI", BUILD / "prox-mpi")).resolve())

# There may be fewer cores than processes, so those that wait must not spin. Naming the transports spares
# each start a search for hardware.
MPIRUN = [
    *("mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none"),
    *("--mca", "mpi_yield_when_idle", "1", "--mca", "pml", "ob1", "--mca", "btl", "self,vader"),
    *("--mca", "odls_base_sigkill_timeout", "0"),
]

Rows = Sequence[Sequence[float]]

# Five files, so that of seven processes two have none and one has a single row.
PART_SIZES = (57, 1, 110, 30, 42)

# The columns: a response, a label of -1 or 1, a count, a class from 1 to 3, and the features.
HEAD = """\
data D = load("part-*.npy")
let X[n, p] = D[:, 5:end]
let y = D[:, 1]
let s = D[:, 2]
let counts = D[:, 3]
let class = D[:, 4]
"""


def table(rows: int, features: int, seed: int = 1) -> list[list[float]]:
    draw = random.Random(seed)
    result = []
    for _ in range(rows):
        x = [draw.gauss(0.2, 1) for _ in range(features)]
        signal = x[0] - 0.7 * x[1] + 0.4 * x[2]
        scores = [x[k] + draw.gauss(0, 1) for k in range(3)]
        label = 1.0 if signal + draw.gauss(0, 1) > 0 else -1.0
        count = float(max(0, round(2 + signal + draw.gauss(0, 1))))
        result.append([signal + 1 + draw.gauss(0, 0.5), label, count, scores.index(max(scores)) + 1.0, *x])
    return result


def npy(rows: Rows) -> bytes:
    header = f"{{'descr': '<f8', 'fortran_order': False, 'shape': ({len(rows)}, {len(rows[0])}), }}"
    numbers = [entry for row in rows for entry in row]
    return (
        b"\x93NUMPY\1\0\x76\0"
        + header.ljust(117).encode()
        + b"\n"
        + struct.pack(f"<{len(numbers)}d", *numbers)
    )


def cut(rows: Sequence[Any], sizes: Sequence[int] = PART_SIZES) -> list[Sequence[Any]]:
    return [rows[sum(sizes[:k]) : sum(sizes[: k + 1])] for k in range(len(sizes))]


class DividedTest(unittest.TestCase):
    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        self.rows = table(sum(PART_SIZES), 6)
        self.write_parts(self.rows)

    def write(self, name: str, content: str | bytes) -> None:
        (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)

    def write_parts(self, rows: Rows, sizes: Sequence[int] = PART_SIZES, stem: str = "part") -> None:
        for k, part in enumerate(cut(rows, sizes)):
            self.write(f"{stem}-{k + 8}.npy", npy(part))

    def start(self, processes: int, *words: str, gather: bool = False) -> subprocess.Popen[str]:
        """With no processes it is prox itself. Unless `gather`, nothing may be gathered, however small."""
        command = [*MPIRUN, "-n", str(processes), PROX_MPI] if processes else [PROX]
        limit = {} if gather else {"PROX_GATHER_LIMIT": "0"}
        pipe = subprocess.PIPE
        environment = {**os.environ, **limit, "OMP_NUM_THREADS": "1"}
        return subprocess.Popen(
            [*command, *words],
            cwd=self.folder,
            env=environment,
            stdin=pipe,
            stdout=pipe,
            stderr=pipe,
            text=True,
        )

    def finish(self, process: subprocess.Popen[str], text: str = "") -> tuple[str, str]:
        try:
            return process.communicate(text, timeout=300)
        except subprocess.TimeoutExpired:
            process.terminate()
            self.fail("it hangs: " + "".join(process.communicate()))

    def run_on(self, processes: int, *words: str, code: int = 0, gather: bool = False) -> tuple[str, str]:
        process = self.start(processes, *words, gather=gather)
        out, errors = self.finish(process)
        self.assertEqual(process.returncode, code, out + errors)
        return out, errors

    def solve(self, processes: int, model: str, *flags: str, code: int = 0, gather: bool = False) -> Any:
        self.write("m.prox", model)
        return json.loads(
            self.run_on(processes, "run", "m.prox", "--json", *flags, code=code, gather=gather)[0]
        )

    def assert_close(self, found: Any, expected: Any, tol: float, where: str = "") -> None:
        if isinstance(expected, dict):
            self.assertEqual(found.keys(), expected.keys(), where)
            for name in expected:
                self.assert_close(found[name], expected[name], tol, name)
        elif isinstance(expected, list):
            for a, b in zip(found, expected, strict=True):
                self.assert_close(a, b, tol, where)
        elif expected is None:
            self.assertIsNone(found, where)
        else:
            self.assertAlmostEqual(found, expected, delta=tol * max(1, abs(expected)), msg=where)

    def assert_agrees(self, model: str, counts: Sequence[int], *flags: str, proven: bool = True) -> Any:
        """Against prox, whose methods read the rows in another way. Gives the last result."""
        whole = self.solve(0, model, "--tol", "1e-8")
        optimum = whole["objective"]
        sign = -1 if "maximize" in model else 1
        for processes in counts:
            found = self.solve(processes, model, *flags)
            self.assertEqual(found["status"], whole["status"])
            self.assertAlmostEqual(found["objective"], optimum, delta=1.01e-6 * abs(optimum))
            if proven:
                self.assertLessEqual(sign * (found["bound"] - optimum), 1e-8 * abs(optimum))
                self.assertAlmostEqual(found["bound"], optimum, delta=1.01e-6 * abs(optimum))
        return found
