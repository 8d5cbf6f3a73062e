"""What a problem and a peer are."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

BENCH = Path(__file__).resolve().parent.parent

Array = NDArray[Any]
Arrays = dict[str, Any]
Params = dict[str, Any]
Answer = dict[str, Any]
Solve = Callable[[Arrays, Params, float], Answer]
Prepare = Callable[[Arrays, Params], Arrays]


def decades(first: int, last: int) -> tuple[float, ...]:
    """Tolerances from 10^-first down to 10^-last."""
    return tuple(float(f"1e{-k}") for k in range(first, last + 1))


def doubling(first: int, last: int) -> tuple[float, ...]:
    """Iteration counts from first, doubling while at most last."""
    return tuple(float(first << k) for k in range(int(np.log2(last / first)) + 1))


def as_given(arrays: Arrays, params: Params) -> Arrays:
    return arrays


@dataclass(frozen=True)
class Peer:
    """A rival solver.

    `prepare` is not timed, and may only rearrange the data. `solve` gets its result, the model's
    parameters with "threads" added, and a rung of the ladder. It returns the model's variables
    (for a sweep, stacked along a first axis), with "seconds" added if it timed itself.
    """

    solve: Solve
    ladder: tuple[float, ...] = decades(1, 12)
    prepare: Prepare = as_given
    threaded: bool = True  # worth trying with two threads as well as one
    warm_up: bool = True  # solve a tiny instance first, to import and compile

    @property
    def threads(self) -> tuple[int, ...]:
        return (1, 2) if self.threaded else (1,)


EXACT = (0.0,)  # the ladder of a direct method


@dataclass(frozen=True)
class Problem:
    name: str
    generate: Callable[[int, float], tuple[Arrays, Params]]
    peers: dict[str, Peer]
    reference: dict[str, float]  # two independent peers, each with a tight setting
    variables: tuple[str, ...]
    target: float = 1e-6
    sweep: str | None = None  # the parameter that holds a vector of values

    @property
    def model(self) -> Path:
        return BENCH / "models" / f"{self.name}.prox"
