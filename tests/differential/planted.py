"""Models whose optimum is known by construction.

A point is chosen first, with a subgradient of each term and a multiplier for each constraint there.
A linear term then cancels their sum, so that the point meets the optimality conditions.
"""

import math
import random
from collections.abc import Callable

from expressions import listed
from generator import Model

Values = list[float]


def dot(a: Values, b: Values) -> float:
    return math.fsum(u * v for u, v in zip(a, b, strict=True))


def sign(z: float) -> float:
    return math.copysign(1, z) if z else 0.0


def by_entry(
    value: Callable[[float], float], slope: Callable[[float], float]
) -> Callable[[Values], tuple[float, Values]]:
    return lambda z: (math.fsum(map(value, z)), list(map(slope, z)))


def length(z: Values) -> tuple[float, Values]:
    norm = math.hypot(*z)
    return norm, [entry / norm if norm else 0.0 for entry in z]


def largest(z: Values) -> tuple[float, Values]:
    return max(z), [(entry == max(z)) / z.count(max(z)) for entry in z]


def soft_largest(z: Values) -> tuple[float, Values]:
    total = math.fsum(map(math.exp, z))
    return math.log(total), [math.exp(entry) / total for entry in z]


# Each function's text, and its value and a subgradient.
FUNCTIONS: dict[str, Callable[[Values], tuple[float, Values]]] = {
    "norm1({})": by_entry(abs, sign),
    "sum_squares({})": by_entry(lambda z: z * z, lambda z: 2 * z),
    "sum(pos({}))": by_entry(lambda z: max(z, 0), lambda z: (1 + sign(z)) / 2),
    "sum(huber({}))": by_entry(
        lambda z: z * z if abs(z) < 1 else 2 * abs(z) - 1, lambda z: 2 * max(-1, min(z, 1))
    ),
    "sum(logistic({}))": by_entry(lambda z: math.log1p(math.exp(z)), lambda z: 1 / (1 + math.exp(-z))),
    "sum(exp({}))": by_entry(math.exp, math.exp),
    "-sum(log(3 + {}))": by_entry(lambda z: -math.log(3 + z), lambda z: -1 / (3 + z)),
    "-sum(entr(3 + {}))": by_entry(lambda z: (3 + z) * math.log(3 + z), lambda z: 1 + math.log(3 + z)),
    "norm2({})": length,
    "max({})": largest,
    "log_sum_exp({})": soft_largest,
}


class Planter:
    def __init__(self, seed: int) -> None:
        self.rng = random.Random(seed)
        self.point = self.values(self.rng.randint(2, 7))
        self.gradient = [0.0] * len(self.point)

    def values(self, count: int) -> Values:
        """Eighths, whose products and sums are exact; many are zero, which is where the kinks are."""
        return [self.rng.randint(-16, 16) / 8 if self.rng.random() < 0.7 else 0.0 for _ in range(count)]

    def term(self, weight: float) -> tuple[str, float]:
        """A function of an affine vector, and its value at the point. Adds its weighted subgradient."""
        n = len(self.point)
        rows = [self.values(n) for _ in range(self.rng.randint(2, 6))]
        linear = f"[{', '.join(map(listed, rows))}] * $x"
        if self.rng.random() < 0.4:
            rows, linear = [[float(i == j) for j in range(n)] for i in range(n)], "$x"
        z = self.values(len(rows))
        offset = [entry - dot(row, self.point) for entry, row in zip(z, rows, strict=True)]
        text, function = self.rng.choice(list(FUNCTIONS.items()))
        value, slopes = function(z)
        for j in range(n):
            self.gradient[j] += weight * dot(slopes, [row[j] for row in rows])
        return text.format(f"{linear} + {listed(offset)}"), value

    def linear_constraint(self, relation: str) -> list[str]:
        """One that binds at the point."""
        row, multiplier = self.values(len(self.point)), self.rng.uniform(0.2, 2)
        self.gradient = [entry + multiplier * a for entry, a in zip(self.gradient, row, strict=True)]
        return [f"{listed(row)}' * $x", relation, repr(dot(row, self.point))]


def plant(seed: int) -> tuple[Model, float]:
    """A model and its optimum."""
    planter = Planter(seed)
    rng = planter.rng
    terms, optimum = [f"0.1 * sum_squares($x - {listed(planter.point)})"], 0.0
    for _ in range(rng.randint(1, 3)):
        weight = rng.randint(1, 16) / 8
        text, value = planter.term(weight)
        terms.append(f"{weight} * ({text})")
        optimum += weight * value
    constraints = [planter.linear_constraint(rng.choice(["<=", "=="])) for _ in range(rng.randint(0, 2))]
    terms.append(f"{listed([-entry for entry in planter.gradient])}' * $x")
    model = Model([], {"x": f"[{len(planter.point)}]"}, " + ".join(terms), constraints)
    return model, optimum - dot(planter.gradient, planter.point)
