"""Gives an expression its value: an array, or a CVXPY expression where a variable is one."""

import functools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from . import numeric
from .data import Mask, Table, dense, load, matrix
from .spellings import factors
from .syntax import Node

Scope = dict[str, Any]
CONSTANTS = {"inf": np.inf, "pi": np.pi, "true": 1.0, "false": 0.0}


def is_symbolic(value: Any) -> bool:
    return type(value).__module__.startswith("cvxpy")


def library(*values: Any) -> Any:
    if not any(map(is_symbolic, values)):
        return numeric
    from . import symbolic

    return symbolic


def call(name: str, *arguments: Any, **named: Any) -> Any:
    if name in ("rows", "cols", "length"):
        return numeric.call(name, *arguments)
    return library(*arguments, *named.values()).call(name, *arguments, **named)


def binary(operator: str, a: Any, b: Any) -> Any:
    a, b = matrix(a), matrix(b)
    shapes = [getattr(x, "shape", (1, 1)) for x in (a, b)]
    if operator != "*" and (1, 1) not in shapes and shapes[0] != shapes[1]:
        raise ValueError(f"{shapes[0]} {operator} {shapes[1]}: only scalars broadcast")
    if (operator == "/" and shapes[1] != (1, 1)) or (operator == "^" and set(shapes) != {(1, 1)}):
        raise ValueError(f"{shapes[0]} {operator} {shapes[1]}: needs the dotted form")
    return library(a, b).binary(operator, a, b)


class Evaluator:
    def __init__(self, folder: Path, twin: Scope | None = None) -> None:
        """`twin` holds numbers for the same names, from which `observed` learns what is missing."""
        self.folder, self.twin = folder, twin
        self.definitions: dict[str, tuple[Node, Node, Scope]] = {}

    def value(self, node: Node, scope: Scope) -> Any:
        match node:
            case ("number", value):
                return matrix(value)
            case ("string", text):
                return text
            case ("name", name):
                return scope[name] if name in scope else matrix(CONSTANTS[name])
            case ("negate", operand):
                return -matrix(self.value(operand, scope))
            case ("transpose", operand):
                return matrix(self.value(operand, scope)).T
            case ("range", *parts):
                first, *step, last = (numeric.number(self.value(part, scope)) for part in parts)
                stride = step[0] if step else 1
                return matrix(first + stride * np.arange(np.floor((last - first) / stride + 1e-10) + 1))
            case ("list", items):
                values = [self.list_entry(item, inner) for item, inner in self.spread(items, scope)]
                return values if isinstance(values[0], str) else call("vcat", *values)
            case ("index", target, indices):
                return self.index(self.value(target, scope), indices, scope)
            case ("call" | "builtin" as kind, name, arguments):
                return self.call(name, arguments, scope, kind == "call" and name in self.definitions)
            case ("*", _, _):
                return self.product(factors(node), scope)
            case (operator, a, b):
                return binary(operator, self.value(a, scope), self.value(b, scope))
        raise ValueError(f"cannot evaluate {node}")

    def spread(self, items: tuple[Node, ...], scope: Scope) -> list[tuple[Node, Scope]]:
        if items[0][0] == "generator":
            return [(items[0][1], inner) for inner in self.scopes(items[0][2], scope)]
        return [(item, scope) for item in items]

    def list_entry(self, node: Node, scope: Scope) -> Any:
        if node[0] != "list":
            return self.value(node, scope)
        return call("hcat", *(self.value(item, inner) for item, inner in self.spread(node[1], scope)))

    def product(self, nodes: list[Node], scope: Scope) -> Any:
        values = [self.value(node, scope) for node in nodes]
        multiply = functools.partial(binary, "*")
        if is_symbolic(values[-1]) and ("transpose", nodes[-1]) in nodes:
            at = nodes.index(("transpose", nodes[-1]))
            x, between = values[-1], values[at + 1 : -1]
            form = (
                call("quad_form", x, functools.reduce(multiply, between))
                if between
                else call("sum_squares", x)
            )
            values = [*values[:at], form]
        return functools.reduce(multiply, values)

    def index(self, target: Any, indices: tuple[Node, ...], scope: Scope) -> Any:
        if len(indices) == 1:
            if 1 not in target.shape:
                raise ValueError("one index takes vectors and rows only")
            indices = (indices[0], ("all",)) if target.shape[1] == 1 else (("all",), indices[0])
        picks = []
        for node, size in zip(indices, target.shape, strict=True):
            chosen = (
                np.arange(1, size + 1)
                if node == ("all",)
                else self.value(node, {**scope, "end": matrix(size)})
            )
            chosen = call("find", chosen) if isinstance(chosen, Mask) else chosen
            picks.append(np.asarray(numeric.column_positions(target, chosen)))
            if np.any(picks[-1] < 0):
                raise IndexError("indices start at 1")
        if isinstance(target, Table):
            return target.pick(*picks)
        target = target if indices[0] == ("all",) else target[picks[0], :]
        return target if indices[1] == ("all",) else target[:, picks[1]]

    def scopes(self, loops: tuple[tuple[str, Node], ...], scope: Scope) -> Iterator[Scope]:
        if not loops:
            yield scope
            return
        if loops[0][0] == "if":
            yield from self.scopes(loops[1:], scope) if numeric.number(self.value(loops[0][1], scope)) else ()
            return
        for entry in numeric.flat(self.value(loops[0][1], scope)):
            yield from self.scopes(loops[1:], {**scope, loops[0][0]: matrix(entry)})

    def fold(self, name: str, body: Node, loops: Any, scope: Scope) -> Any:
        terms = [matrix(self.value(body, inner)) for inner in self.scopes(loops, scope)]
        if name in ("max", "min"):
            return call(name, *terms) if len(terms) > 1 else terms[0]
        total = matrix(sum(map(dense, terms)))
        return total if name == "sum" else binary("/", total, len(terms))

    def call(self, name: str, arguments: Any, scope: Scope, defined: bool) -> Any:
        first: Node = arguments[0][1] if arguments else ("none",)
        if first[0] == "generator":
            return self.fold(name, first[1], first[2], scope)
        positional = [self.value(node, scope) for key, node in arguments if key is None]
        named = {key: self.value(node, scope) for key, node in arguments if key is not None}
        if defined:
            parameters, body, closure = self.definitions[name]
            bound = {key: self.value(default, closure) for key, default in parameters if default}
            bound |= dict(zip((key for key, _ in parameters), positional, strict=False)) | named
            return self.value(body, {**closure, **bound})
        if name == "load":
            return load(self.folder / positional[0], **named)
        if name == "observed" and is_symbolic(positional[0]) and self.twin is not None:
            seen = ~np.isnan(numeric.flat(dense(self.value(first, {**scope, **self.twin}))))
            return call("vec", positional[0])[np.flatnonzero(seen), :]
        return call(name, *positional, **named)
