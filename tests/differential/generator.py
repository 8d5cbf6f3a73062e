"""Seeded random convex models. `python3 generator.py SEED` prints one."""

import random
import re
import sys
from dataclasses import dataclass, field

from expressions import Expressions, at_known_point


@dataclass(frozen=True)
class Units:
    """Ways to write a model that leave its optimum as it is, but for the objective's factor."""

    objective: float = 1
    variable: float = 1
    constraint: float = 1
    # Every variable is measured from here.
    origin: float = 0
    # The weight of a square that ties one more variable to the others, and is zero at the optimum.
    stiffness: float = 0


ODD_UNITS = [
    *(Units(**{part: factor}) for part in ("objective", "variable", "constraint") for factor in (1e-6, 1e6)),
    Units(origin=2**20),
    Units(stiffness=1e10),
]


@dataclass
class Model:
    """`$x` stands for the variable x. A constraint is a list of its sides and the relations between them."""

    data: list[str]
    variables: dict[str, str]
    objective: str
    constraints: list[list[str]] = field(default_factory=list)
    maximize: bool = False
    status: str = "optimal"

    def text(self, units: Units | None = None) -> str:
        units = units or Units()
        factor = -units.objective if self.maximize else units.objective
        lines = [f"var {name}{shape}" for name, shape in self.variables.items()]
        objective = self.objective
        if units.stiffness:
            lines.append("var tied")
            objective += f" + {units.stiffness!r} * square(tied - sum(${next(iter(self.variables))}))"
        lines.append(f"{'maximize' if self.maximize else 'minimize'} {times(factor, objective)}")
        if self.constraints:
            lines.append("subject to")
        for words in self.constraints:
            scale = 1 if words[1] == "in" else units.constraint
            lines.append(
                "  " + " ".join(word if k % 2 else times(scale, word) for k, word in enumerate(words))
            )
        moved = rf"(\1 - {units.origin!r})" if units.origin else r"\1"
        variable = moved if units.variable == 1 else f"({units.variable!r} * {moved})"
        body = re.sub(r"\$(\w)", variable, "\n".join(lines))
        return "\n".join([*used_statements(self.data, body), body]) + "\n"


def times(factor: float, text: str) -> str:
    return text if factor == 1 else f"{factor!r} * ({text})"


def used_statements(statements: list[str], body: str) -> list[str]:
    names, used = set(re.findall(r"\w+", body)), []
    for statement in reversed(statements):
        if statement.split()[1] in names:
            used.append(statement)
            names.update(re.findall(r"\w+", statement))
    return used[::-1]


def draw_constraint(draw: Expressions) -> list[str]:
    """A constraint that holds at the known point, strictly if it is an inequality."""
    kind = draw.rng.choice(["convex", "convex", "convex", "linear", "chain", "equality", "set"])
    if kind == "convex":
        text = draw.convex(1).text
        return [text, "<=", draw.named(f"{at_known_point(text)} + {draw.number()}")]
    if kind == "set" and "S" in draw.kinds:
        return [f"$S - 0.1 * eye({draw.order})", "in", "psd"]
    if kind == "set" and "x" in draw.kinds:
        return draw.rng.choice([["$x", ">=", "0"], ["$x / sum(x0)", "in", "simplex"]])
    v = draw.linear()
    if kind == "equality":
        text = f"{draw.data(v.size)}' * ({v.text})"
        return [text, "==", draw.named(at_known_point(text))]
    known = draw.named(at_known_point(v.text))
    above = [v.text, "<=", f"{known} + {draw.positive_data(v.size)}"]
    return [f"{known} - {draw.number()}", "<=", *above] if kind == "chain" else above


def make_infeasible(model: Model, draw: Expressions) -> None:
    v = draw.entries()
    model.status = "infeasible"
    model.constraints += draw.rng.choice(
        [
            [[f"norm2({v.text})", "<=", "1"], [f"sum({v.text})", ">=", f"{1.2 * v.size**0.5:.3f}"]],
            [[v.text, ">=", "0.1"], [f"{draw.positive_data(v.size)}' * {v.text}", "<=", "0"]],
            [[f"sum(exp({v.text}))", "<=", str(v.size)], [f"mean({v.text})", ">=", "0.1"]],
        ]
    )


def make_unbounded(model: Model, draw: Expressions) -> None:
    model.status = "unbounded"
    model.variables["u"] = "[2]"
    model.objective += " + abs($u[1]) - $u[2]"
    model.constraints += [[draw.simple().text, "<=", "$u[1]"], ["$u[2]", "<=", "2 * $u[1]"]]


def generate(seed: int) -> Model:
    rng = random.Random(seed)
    draw = Expressions(rng, rng.choice(["x"] * 5 + ["X", "X", "S", "xX", "xS"]))
    shapes = {
        "x": f"[{draw.n}]",
        "X": f"[{draw.rows}, {draw.cols}]",
        "S": f"[{draw.order}, {draw.order}] symmetric",
    }
    points = (
        draw.positive_data(draw.n),
        draw.positive_data(draw.rows, draw.cols),
        draw.definite_data(draw.order),
    )
    draw.statements += [f"let {kind}0 = {point}" for kind, point in zip("xXS", points, strict=True)]

    # The optimum is attained: squares or a box hold any terms, and a norm holds those that are not negative.
    anchor = rng.choice(["sum_squares", "sum_squares", "box", "norm1", "norm_fro"])
    drawn = [draw.convex() for _ in range(rng.randint(1, 4))]
    terms = [f"{draw.number()} * ({term.text})" for term in drawn if term.nonnegative or "norm" not in anchor]
    constraints = [draw_constraint(draw) for _ in range(rng.choice([0, 0, 1, 1, 2, 3]))]
    for kind in draw.kinds:
        if anchor == "box":
            constraints.append([f"{kind}0 - 2", "<=", f"${kind}", "<=", f"{kind}0 + 1"])
        else:
            terms.append(f"{draw.number()} * {anchor}(${kind} - {rng.choice([0, -1, 2])} * {kind}0)")

    variables = {kind: shapes[kind] for kind in draw.kinds}
    model = Model(draw.statements, variables, " + ".join(terms), constraints, maximize=rng.random() < 0.15)
    fate = rng.random()
    if fate < 0.05:
        make_infeasible(model, draw)
    elif fate < 0.1:
        make_unbounded(model, draw)
    return model


def odd_units(seed: int) -> Units:
    """Plain for half of the seeds."""
    return random.Random(f"units {seed}").choice([Units()] * len(ODD_UNITS) + ODD_UNITS)


if __name__ == "__main__":
    print(generate(int(sys.argv[1])).text(odd_units(int(sys.argv[1]))), end="")
