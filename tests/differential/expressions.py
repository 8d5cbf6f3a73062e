"""Random expressions over the standard library, convex by the composition rules.

An expression is text in which `$x`, `$X` and `$S` stand for a vector, a matrix and a symmetric matrix.
It is finite where they are `x0`, `X0` and `S0`: the first two are positive, and the last positive definite.
"""

import random
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Vector:
    text: str
    size: int


@dataclass(frozen=True)
class Convex:
    """A convex scalar."""

    text: str
    nonnegative: bool = False


def listed(values: list[float]) -> str:
    return "[" + ", ".join(map(repr, values)) + "]"


class Expressions:
    """Draws expressions, and collects the `let` statements of the data that they use."""

    def __init__(self, rng: random.Random, kinds: str) -> None:
        """`kinds` holds the letters of the variables that the model has."""
        self.rng = rng
        self.kinds = kinds
        self.n = rng.randint(3, 8)
        self.rows, self.cols = rng.randint(3, 4), rng.randint(3, 4)
        self.order = rng.randint(2, 4)
        self.statements: list[str] = []

    def number(self, low: float = 0.2, high: float = 2) -> float:
        return round(self.rng.uniform(low, high), 2)

    def named(self, text: str) -> str:
        name = f"c{len(self.statements)}"
        self.statements.append(f"let {name} = {text}")
        return name

    def data(self, rows: int, cols: int = 1, low: float = -1.5, high: float = 1.5) -> str:
        if cols == 1:
            return self.named(listed([self.number(low, high) for _ in range(rows)]))
        lines = (listed([self.number(low, high) for _ in range(cols)]) for _ in range(rows))
        return self.named("[" + ", ".join(lines) + "]")

    def positive_data(self, rows: int, cols: int = 1) -> str:
        return self.data(rows, cols, 0.3, 1.5)

    def definite_data(self, size: int) -> str:
        root = self.data(size, size)
        return self.named(f"{root}' * {root} + 0.3 * eye({size})")

    def pick(self, choices: list[Callable[[], str]]) -> str:
        return self.rng.choice(choices)()

    def entries(self) -> Vector:
        """Entries of a variable, in some order."""
        kind = self.rng.choice(self.kinds)
        if kind == "x":
            return self.rng.choice([Vector("$x", self.n)] * 3 + [Vector(f"$x[{self.n}:-1:1]", self.n)])
        if kind == "X":
            whole = Vector("vec($X)", self.rows * self.cols)
            return self.rng.choice([whole, Vector("$X[:, 1]", self.rows), Vector("$X[2, :]'", self.cols)])
        return self.rng.choice(
            [Vector("vec($S)", self.order**2), Vector("vcat(diag($S), $S[1, 2])", self.order + 1)]
        )

    def linear(self) -> Vector:
        v = self.entries()
        m = self.rng.randint(2, 8)
        kernel = listed([self.number(), -self.number()])
        mode, size = self.rng.choice(
            [("full", v.size + 1), ("same", v.size), ("valid", v.size - 1), ("circular", v.size)]
        )
        choices: list[Callable[[], Vector]] = [
            lambda: v,
            lambda: Vector(f"{self.data(m, v.size)} * {v.text}", m),
        ] * 4
        choices += [
            lambda: Vector(f"{self.data(v.size)} .* {v.text}", v.size),
            lambda: Vector(f"diff({v.text})", v.size - 1),
            lambda: Vector(f"cumsum({v.text})", v.size),
            lambda: Vector(f"{self.rng.choice(['dct', 'idct'])}({v.text})", v.size),
            lambda: Vector(f'conv({kernel}, {v.text}, "{mode}")', size),
            lambda: Vector(f"{v.text} - sum({self.entries().text}) / 4", v.size),
        ]
        return self.rng.choice(choices)()

    def affine(self) -> Vector:
        v = self.linear()
        return Vector(
            f"({v.text} - {self.data(v.size)})" if self.rng.random() < 0.7 else f"({v.text})", v.size
        )

    def positive(self) -> Vector:
        """An affine vector that is positive at the known point."""
        if "x" in self.kinds and self.rng.random() < 0.4:
            return Vector("$x", self.n)
        v = self.linear()
        return Vector(f"({v.text} - ({at_known_point(v.text)}) + {self.positive_data(v.size)})", v.size)

    def matrix(self) -> str:
        shift = self.data(self.rows, self.cols)
        return self.pick(
            [
                lambda: "$X",
                lambda: f"($X - {shift})",
                lambda: f"($X - {shift})'",
                lambda: f"({self.data(self.rows, self.rows)} * $X - {shift})",
                lambda: f"($X * {self.data(self.cols, self.cols)})",
                lambda: f'conv2({self.data(2, 2)}, $X, "same")',
                lambda: f"kron([[1, -1]], $X - {shift})",
                lambda: f"hcat($X, {self.data(self.rows)})",
            ]
        )

    def nonnegative_of_vector(self) -> str:
        v = self.affine()
        e, m = v.text, v.size
        groups = listed([1 + i % 2 for i in range(m)])
        falling = listed(sorted((self.number() for _ in range(m)), reverse=True))
        by_entry = [f"{name}({e})" for name in ("abs", "square", "pos", "neg", "hinge", "logistic")]
        by_entry += [
            f"exp({e} / 3)",
            f"huber({e}, {self.number()})",
            f"pinball({e}, {self.number(0.1, 0.9)})",
        ]
        by_entry += [
            f"abs({e}) .^ {self.rng.choice([1.5, 3])}",
            f"{e} .^ 4",
            f"hinge({e}) .^ 2",
            f"max({e}, 0.3)",
        ]
        choices: list[Callable[[], str]] = [
            lambda: f"sum({self.rng.choice(by_entry)})",
            lambda: f"mean({self.positive_data(m)} .* {self.rng.choice(by_entry)})",
            lambda: f"{self.rng.choice(['norm1', 'norm2', 'norm_inf', 'sum_squares', 'tv'])}({e})",
        ] * 3
        choices += [
            lambda: f"max({self.rng.choice(by_entry)})",
            lambda: f"norm({e}, {self.rng.choice([1.5, 3])})",
            lambda: f"group_norm({e}, {groups}, {listed([self.number(), self.number()])})",
            lambda: f"slope({e}, {falling})",
            lambda: f"elastic_net({e}, {self.number(0.1, 0.9)})",
            lambda: f"quad_form({e}, {self.definite_data(m)})",
            lambda: f"quad_over_lin({e}, {self.positive().text}[1])",
            lambda: f"sum(inv_pos({self.positive().text}))",
            lambda: f"sum(kl_div({self.positive().text}, {self.number()}))",
        ]
        return self.pick(choices)

    def signed_of_vector(self) -> str:
        v, p = self.affine(), self.positive()
        return self.pick(
            [
                lambda: f"{self.rng.choice(['max', 'log_sum_exp'])}({v.text})",
                lambda: f"-min({v.text})",
                lambda: f"sum_largest({v.text}, 2)",
                lambda: f"dot({self.data(v.size)}, {v.text})",
                lambda: f"-sum({self.rng.choice(['log', 'log1p', 'log2', 'sqrt', 'entr'])}({p.text}))",
                lambda: f"-geo_mean({p.text})",
                lambda: f"sum(rel_entr({p.text}, {self.positive_data(p.size)}))",
                lambda: f"sum(rel_entr({p.text}, {self.positive().text}[1] * ones({p.size})))",
            ]
        )

    def of_matrix(self) -> Convex:
        x, by = self.matrix(), self.rng.choice(["row", "col"])
        if self.rng.random() < 0.6:
            name = self.rng.choice(["norm_fro", "norm_nuc", "sigma_max", "tv", "tv_aniso"])
            return Convex(f"{name}({x})", True)
        name = self.rng.choice(["norm1", "norm2", "norm_inf", "sum_squares", "max", "log_sum_exp"])
        return Convex(f'{self.rng.choice(["sum", "max"])}({name}({x}, by = "{by}"))', "norm" in name)

    def of_symmetric(self) -> Convex:
        shifted = f"$S - {self.definite_data(self.order)}"
        return self.rng.choice(
            [
                Convex(f"lambda_max({shifted})"),
                Convex(f"-lambda_min({shifted})"),
                Convex("-log_det($S)"),
                Convex("trace($S)"),
                Convex("tr_inv($S)"),
                Convex(f"matrix_frac(ones({self.order}), $S)"),
                Convex(f"norm_nuc({shifted})", True),
                Convex("norm1(offdiag($S))", True),
            ]
        )

    def simple(self) -> Convex:
        kind = self.rng.choice(self.kinds + "x")
        if kind != "x":
            return self.of_matrix() if kind == "X" else self.of_symmetric()
        if self.rng.random() < 0.7:
            return Convex(self.nonnegative_of_vector(), True)
        return Convex(self.signed_of_vector())

    def convex(self, depth: int = 2) -> Convex:
        if depth == 0 or self.rng.random() < 0.7:
            return self.simple()
        inner = self.convex(depth - 1)
        # Measured from its value at the known point, so that an outer exp or square stays of moderate size.
        known = self.named(at_known_point(inner.text))
        rise = f"(({inner.text}) - {known}) / (1 + abs({known}))"
        choices: list[Callable[[], Convex]] = [
            lambda: Convex(f"max({inner.text}, {self.simple().text})", inner.nonnegative),
            lambda: Convex(f"log_sum_exp([{rise}, {self.simple().text}])"),
            lambda: Convex(f"norm2([pos({rise} + 1), norm1({self.affine().text})])", True),
            lambda: Convex(f"{self.rng.choice(['exp', 'logistic', 'pos'])}({rise})", True),
            lambda: Convex(f"pos({rise} + 1)^2", True),
            lambda: Convex(f"huber(pos({rise} + 1), {self.number()})", True),
            lambda: Convex(f"inv_pos(1 - {rise})", True),
            lambda: Convex(f"-{self.rng.choice(['log', 'sqrt'])}(1 - {rise})"),
        ]
        return self.rng.choice(choices)()


def at_known_point(text: str) -> str:
    return text.replace("$x", "x0").replace("$X", "X0").replace("$S", "S0")
