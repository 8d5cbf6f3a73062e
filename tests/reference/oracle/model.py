"""Runs a model's statements, with numbers or CVXPY variables for its unknowns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from . import numeric
from .data import dense, load, matrix
from .evaluator import Evaluator, Scope, is_symbolic
from .spellings import respell
from .syntax import Node, parse


@dataclass
class Point:
    """`relative_violation` divides each violation by the size of its terms, or by 1 if that is more."""

    objective: float
    violation: float
    relative_violation: float
    outputs: dict[str, Any]


@dataclass
class Run:
    scope: Scope = field(default_factory=dict)
    objective: Any = None
    constraints: list[tuple[Any, ...]] = field(default_factory=list)
    outputs: Scope = field(default_factory=dict)


def statements(path: Path) -> list[Node]:
    found = []
    for node in parse(path.read_text(encoding="utf-8")):
        if node[0] == "import":
            found += [inner for inner in statements(path.parent / node[1]) if inner[0] == "def"]
        else:
            found.append(respell(node))
    return found


def violation(relation: str, a: np.ndarray, b: Any = None) -> float:
    if relation == "psd":
        return max(abs(a - a.T).max(), -numeric.eigenvalues(a)[0])
    if relation == "simplex":
        return max(-a.min(), abs(a.sum() - 1))
    excess = abs(a - b) if relation == "==" else a - b if relation == "<=" else b - a
    return float(np.where(np.isnan(excess), np.inf, excess).max(initial=0))


def expand(node: Node, evaluator: Evaluator, scope: Scope) -> list[tuple[Any, ...]]:
    _, _, sides, relations, loops = node
    found = []
    for inner in evaluator.scopes(loops, scope):
        values = [dense(evaluator.value(side, inner)) for side in sides]
        if len({value.shape for value in values} - {(1, 1)}) > 1:
            raise ValueError(f"a constraint compares shapes {[value.shape for value in values]}")
        found += [(relation, *values[k : k + 2]) for k, relation in enumerate(relations)]
    return found


class Model:
    def __init__(self, path: str | Path, data: Scope | None = None, params: Scope | None = None) -> None:
        """`data` holds arrays or paths and `params` numbers, in place of the model's own."""
        self.path = Path(path)
        self.statements = statements(self.path)
        self.maximizes = any(node[0] == "maximize" for node in self.statements)
        self.inputs = {
            name: load(Path(value)) if isinstance(value, str | Path) else matrix(value)
            for name, value in ((data or {}) | (params or {})).items()
        }

    def declare(self, node: Node, evaluator: Evaluator, scope: Scope) -> Any:
        kind, name, shape, expression = node
        if kind in ("data", "param") and name not in self.inputs:
            self.inputs[name] = evaluator.value(expression, scope)
        value = self.inputs[name] if kind in ("data", "param") else evaluator.value(expression, scope)
        if len(shape) == 1 and value.shape[1] != 1:
            value = matrix(value).T
        sizes: tuple[Any, ...] = (*shape, ("number", 1.0))[:2]
        for size, actual in zip(sizes, value.shape, strict=True) if shape else ():
            if size[0] == "name" and size[1] not in scope:
                scope[size[1]] = matrix(actual)
            elif numeric.whole(evaluator.value(size, scope)) != actual:
                raise ValueError(f"{name} is {value.shape}, not as declared")
        return value

    def run(self, unknown: Callable[[str, tuple[int, int], bool], Any], twin: Scope | None = None) -> Run:
        run, evaluator = Run(), Evaluator(self.path.parent, twin)
        scope = run.scope
        for node in self.statements:
            match node:
                case ("output", name, *_) if twin is not None:
                    scope[name] = twin[name]
                case ("data" | "let" | "param" | "output" as kind, name, *_):
                    scope[name] = self.declare(node, evaluator, scope)
                    if kind == "output" and not is_symbolic(scope[name]):
                        run.outputs[name] = dense(scope[name])
                case ("var", name, shape, symmetric, _):
                    rows, columns, *_ = [numeric.whole(evaluator.value(size, scope)) for size in shape] + [
                        1,
                        1,
                    ]
                    scope[name] = unknown(name, (rows, columns), symmetric)
                    if symmetric and twin is None:
                        run.constraints.append(("==", scope[name], scope[name].T))
                case ("def", name, parameters, body):
                    evaluator.definitions[name] = (parameters, body, dict(scope))
                case ("minimize" | "maximize", expression):
                    run.objective = evaluator.value(expression, scope)
                case ("constraint", *_):
                    run.constraints += expand(node, evaluator, scope)
        return run

    def at(self, variables: Scope) -> Run:
        return self.run(lambda name, shape, _: np.asarray(variables[name], dtype=float).reshape(shape))

    def term_sizes(self, variables: Scope, run: Run) -> np.ndarray:
        """How far each constraint moves as the variables move in proportion: this sees terms that cancel."""
        random, nudge, sizes = np.random.default_rng(0), 1e-7, np.zeros(len(run.constraints))
        for _ in range(3):
            moved = self.at(
                {k: v * (1 + nudge * random.normal(size=np.shape(v))) for k, v in variables.items()}
            )
            for k, (old, new) in enumerate(zip(run.constraints, moved.constraints, strict=True)):
                for change in (abs(a - b) for a, b in zip(old[1:], new[1:], strict=True)):
                    sizes[k] = change[np.isfinite(change)].max(initial=sizes[k])
        return sizes / nudge

    @np.errstate(all="ignore")
    def evaluate(self, variables: Scope) -> Point:
        run = self.at(variables)
        amounts = np.array([violation(*constraint) for constraint in run.constraints])
        sizes = np.array(
            [np.minimum(abs(sides[0]), abs(sides[-1])).max(initial=1) for _, *sides in run.constraints]
        )
        if (amounts > 1e-7 * sizes).any():
            sizes = np.maximum(sizes, self.term_sizes(variables, run))
        worst, relative = amounts.max(initial=0), (amounts / sizes).max(initial=0)
        return Point(numeric.number(run.objective), float(worst), float(relative), run.outputs)

    @np.errstate(all="ignore")
    def to_cvxpy(self) -> tuple[Any, Scope]:
        import cvxpy as cp

        from . import symbolic

        variables: Scope = {}
        twin = self.run(lambda _name, shape, _symmetric: np.ones(shape)).scope
        run = self.run(
            lambda name, shape, symmetric: variables.setdefault(
                name, cp.Variable(shape, symmetric=symmetric)
            ),
            twin,
        )
        goal = (cp.Maximize if self.maximizes else cp.Minimize)(symbolic.scalar(run.objective))
        constraints = [part for constraint in run.constraints for part in symbolic.constrain(*constraint)]
        return cp.Problem(goal, constraints), variables
