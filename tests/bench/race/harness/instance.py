"""One problem at one seed and scale: its data on disk, and the judgement of an answer."""

import hashlib
import json
import os
import tempfile
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp
from oracle import Model
from problems.spec import Answer, Array, Arrays, Params, Problem

FEASIBLE = 1e-6  # the relative violation that an answer may have
STRICTLY_FEASIBLE = 1e-9  # and that one may have which sets the best known objective
CACHE = Path(tempfile.gettempdir()) / f"prox-bench-{os.getuid()}"


@dataclass(frozen=True)
class Score:
    objective: Array  # one entry, or one for each value of a sweep
    violation: float


def stored(value: Any) -> list[Array]:
    return [value.data, value.indices, value.indptr] if sp.issparse(value) else [value]


def load(folder: Path) -> tuple[Arrays, Params]:
    arrays = {file.stem: np.load(file) for file in folder.glob("*.npy")}
    arrays |= {file.stem: sp.load_npz(file) for file in folder.glob("*.npz")}
    params = json.loads((folder / "params.json").read_text())
    return arrays, {k: np.array(v) if isinstance(v, list) else v for k, v in params.items()}


class Instance:
    def __init__(self, problem: Problem, seed: int, scale: float) -> None:
        self.problem, self.seed, self.scale = problem, seed, scale
        self.arrays, self.params = problem.generate(seed, scale)
        self.best: Array | None = None
        self.folder = CACHE / f"{problem.name}-{seed}-{scale:g}-{self.fingerprint}"
        self.files = {
            name: self.folder / f"{name}.{'npz' if sp.issparse(value) else 'npy'}"
            for name, value in self.arrays.items()
        }
        if not (self.folder / "params.json").exists():
            self._save()

    def _save(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        for name, value in self.arrays.items():
            if sp.issparse(value):
                sp.save_npz(self.files[name], value, compressed=False)
            else:
                np.save(self.files[name], value)
        (self.folder / "params.json").write_text(json.dumps(self.params, default=list))

    @cached_property
    def fingerprint(self) -> str:
        """Changes with the model and the data, but not with the data's last digits."""
        parts = [part for value in self.arrays.values() for part in stored(value)]
        parts += [np.asarray(value) for value in self.params.values()]
        sums = [f"{part.shape} {np.abs(part).sum(dtype=float):.9e}" for part in parts]
        code = [line.split("#")[0] for line in self.problem.model.read_text().splitlines()]
        return hashlib.sha256(" ".join(sums + code).encode()).hexdigest()[:12]

    @property
    def bytes(self) -> int:
        return sum(part.nbytes for value in self.arrays.values() for part in stored(value))

    @property
    def size(self) -> str:
        largest = max(self.arrays.values(), key=lambda value: value.size)
        shape = " x ".join(str(length) for length in largest.shape)
        return f"{shape}, {largest.nnz} nonzeros" if sp.issparse(largest) else shape

    @cached_property
    def _models(self) -> list[Model]:
        sweep = self.problem.sweep
        settings = [{sweep: float(value)} for value in self.params[sweep]] if sweep else [{}]
        path = self.problem.model
        return [Model(path, data=self.arrays, params=self.params | one) for one in settings]

    def score(self, answer: Answer) -> Score:
        """Evaluates the model at the answer, and lowers the best known objective if it can."""
        points = []
        for k, model in enumerate(self._models):
            values = {name: answer[name] for name in self.problem.variables}
            if self.problem.sweep:
                values = {name: value[k] for name, value in values.items()}
            values = {name: np.squeeze(np.asarray(v, dtype=float)) for name, v in values.items()}
            if not all(np.isfinite(value).all() for value in values.values()):
                raise ValueError("the answer is not finite")
            points.append(model.evaluate(values))
        objective = np.array([point.objective for point in points], dtype=float)
        violation = float(np.max([point.relative_violation for point in points]))
        if violation <= STRICTLY_FEASIBLE and np.isfinite(objective).all():
            self.best = objective if self.best is None else np.minimum(self.best, objective)
        return Score(objective, violation)

    def error(self, score: Score) -> float:
        """The distance from the best known objective, relative to it: the worst along a sweep."""
        if self.best is None or not np.isfinite(score.objective).all():
            return float("inf")
        return float(np.max(np.abs(score.objective - self.best) / np.abs(self.best)))

    def accepts(self, score: Score) -> bool:
        return score.violation <= FEASIBLE and self.error(score) <= self.problem.target
