"""The prox binary as a contestant."""

import json
import subprocess
import tempfile
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
from problems.spec import decades

from .contestant import Failed, Run, TimedOut, stop
from .instance import Instance

LADDER = decades(1, 10)
DEFAULT = 0.0  # the rung that leaves --tol out
ANSWERED = (0, 4)  # the exit codes that come with a point


class Prox:
    def __init__(self, binary: Path, instance: Instance) -> None:
        self.binary, self.instance = binary, instance

    def _command(self, rung: float, threads: int, out: Path) -> list[str]:
        problem = self.instance.problem
        command = [str(self.binary), "run", str(problem.model)]
        for name, file in self.instance.files.items():
            command += ["--data", f"{name}={file}"]
        for name, value in self.instance.params.items():
            flag = "--sweep" if name == problem.sweep else "--set"
            command += [flag, f"{name}={np.asarray(value).tolist()}"]
        if rung != DEFAULT:
            command += ["--tol", f"{rung:g}"]
        if threads == 1:
            command += ["--threads", "1"]
        return [*command, "--out", str(out), "--format", "npy", "--json"]

    def solve(self, rung: float, threads: int, cap: float) -> Run:
        with tempfile.TemporaryDirectory(prefix="prox-bench-") as scratch:
            out, memory = Path(scratch) / "out", Path(scratch) / "memory"
            # A direct child would inherit this process's peak memory; one of GNU time does not.
            command = ["time", "-f", "%M", "-o", str(memory), *self._command(rung, threads, out)]
            start = perf_counter()
            process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                process_group=0,
            )
            try:
                stdout, stderr = process.communicate(timeout=cap)
            except subprocess.TimeoutExpired:
                raise TimedOut from None
            finally:
                if process.returncode is None:
                    stop(process)
            wall = perf_counter() - start
            if process.returncode not in ANSWERED:
                message = " ".join((stderr or stdout).decode(errors="replace").split())
                raise Failed(f"exit {process.returncode}: {message[:200]}")
            try:
                peak = 1024 * int(memory.read_text().split()[-1])
                return self._read(json.loads(stdout), out, wall, peak)
            except (OSError, ValueError, LookupError, TypeError) as error:
                raise Failed(f"unreadable result: {error!r}") from None

    def _read(self, report: dict[str, Any], out: Path, wall: float, peak: int) -> Run:
        problem = self.instance.problem
        if problem.sweep:
            results = report["results"]
            folders = [out / str(k + 1) for k in range(len(self.instance.params[problem.sweep]))]
            answer = {
                name: np.array([np.load(folder / f"{name}.npy") for folder in folders])
                for name in problem.variables
            }
        else:
            results = [report]
            answer = {name: np.load(out / f"{name}.npy") for name in problem.variables}
        load, compile_, solve, write = (
            sum(float(result["seconds"][stage]) for result in results)
            for stage in ("load", "compile", "solve", "write")
        )
        details = {
            "method": results[-1].get("method"),
            "statuses": sorted({result["status"] for result in results}),
            "load": load,
            "wall": wall,
            "unaccounted": wall > 0.1 + 1.5 * (load + compile_ + solve + write),
            "peak_bytes": peak,
        }
        return Run(compile_ + solve, answer, details)
