"""Peers that live in R. One R process holds the data and times each solve itself."""

import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from .spec import Answer, Arrays, Params, Peer


class Interpreter:
    """Talks to peers.R: arrays go through files of doubles, requests through a pipe."""

    def __init__(self, solver: str, inputs: Arrays) -> None:
        self.folder = Path(tempfile.mkdtemp())
        X: Any = inputs.get("X")
        if sp.issparse(X):
            inputs = inputs | {"X": X.data, "X.i": X.indices, "X.p": X.indptr, "X.dim": X.shape}
        for name, value in inputs.items():
            array = np.atleast_1d(np.asarray(value, dtype=float))
            with (self.folder / f"{name}.in").open("wb") as file:
                np.array([array.ndim, *array.shape], dtype=float).tofile(file)
                array.ravel(order="F").tofile(file)
        command = ["Rscript", str(Path(__file__).with_name("peers.R")), solver, str(self.folder)]
        self.process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1
        )
        self._reply()

    def _reply(self) -> str:
        assert self.process.stdout
        if not (line := self.process.stdout.readline()):
            raise RuntimeError("R stopped")
        return line

    def solve(self, tol: float) -> Answer:
        print(tol, file=self.process.stdin)
        seconds = float(self._reply())
        return {f.stem: np.fromfile(f) for f in self.folder.glob("*.out")} | {"seconds": seconds}


def r_peer(
    solver: str,
    ladder: tuple[float, ...],
    shape: Callable[[Answer, Params], Answer] = lambda answer, params: answer,
    **options: float,
) -> Peer:
    """The function `solver` of peers.R. Its results come back flat; `shape` may fold them."""

    def prepare(arrays: Arrays, params: Params) -> Arrays:
        return {"R": Interpreter(solver, arrays | params | options)}

    def solve(arrays: Arrays, params: Params, tol: float) -> Answer:
        return shape(arrays["R"].solve(tol), params)

    return Peer(solve, ladder, prepare, threaded=False, warm_up=False)
