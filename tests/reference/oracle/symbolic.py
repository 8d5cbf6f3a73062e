"""The standard library on CVXPY expressions, each kept two-dimensional."""

import functools
from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.fft
import scipy.sparse as sp

from .data import dense, matrix
from .numeric import AXIS, along, flat, number, positions, whole


def vec(x: Any) -> Any:
    return cp.vec(x, order="F")


def shaped(x: Any) -> Any:
    return x if x.ndim == 2 else cp.reshape(x, (x.size, 1), order="F")


def known(x: Any) -> Any:
    """CVXPY refuses NaN; `observed` drops the entries that this zeroes."""
    x = matrix(x)
    return np.where(np.isnan(x), 0, x) if isinstance(x, np.ndarray) else x


def scalar(x: Any) -> Any:
    """A 1x1 value with no dimensions, so that it broadcasts."""
    if getattr(x, "shape", None) != (1, 1):
        return x
    return cp.reshape(x, (), order="F") if isinstance(x, cp.Expression) else number(x)


def entrywise(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *x: function(*(scalar(dense(part)) for part in x))


def reduction(function: Callable[..., Any]) -> Callable[..., Any]:
    def reduce(x: Any, by: str | None = None) -> Any:
        if AXIS[by] is None:
            return function(vec(x))
        return shaped(function(x, axis=AXIS[by])).T if by == "col" else function(x, axis=1)

    return reduce


def extreme(reduce: Callable[..., Any], pair: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *x, by=None: entrywise(pair)(*x) if len(x) > 1 else reduction(reduce)(x[0], by)


def differences(n: int) -> Any:
    return sp.diags_array([np.r_[-np.ones(n - 1), 0], np.ones(n - 1)], offsets=[0, 1], shape=(n, n))


def tv(x: Any) -> Any:
    if 1 in x.shape:
        return cp.norm1(cp.diff(vec(x)))
    down, right = differences(x.shape[0]) @ x, x @ differences(x.shape[1]).T
    return cp.sum(cp.norm(cp.vstack([vec(down), vec(right)]), 2, axis=0))


def group_norm(x: Any, groups: Any, weights: Any = 1) -> Any:
    labels = np.unique(flat(groups))
    norms = cp.hstack([cp.norm2(vec(x)[np.flatnonzero(flat(groups) == label)]) for label in labels])
    return (flat(weights) * np.ones(len(labels))) @ norms


def shift(tap: int, taps: int, n: int, mode: str) -> Any:
    """The matrix by which one tap of a kernel acts along one dimension."""
    middle = (taps - 1) // 2
    if mode == "circular":
        return sp.csr_array((np.ones(n), ((np.arange(n) + tap - middle) % n, np.arange(n))), shape=(n, n))
    first, last = {"full": (0, n + taps - 1), "same": (middle, middle + n), "valid": (taps - 1, n)}[mode]
    return sp.eye_array(n + taps - 1, n, k=-tap, format="csr")[first:last]


def conv2(K: Any, X: Any, mode: str = "full") -> Any:
    if isinstance(K, cp.Expression):
        if mode != "full":
            raise NotImplementedError("an unknown kernel outside the full mode")
        K, X = X, K
    down = [shift(i, K.shape[0], X.shape[0], mode) for i in range(K.shape[0])]
    right = [shift(j, K.shape[1], X.shape[1], mode) for j in range(K.shape[1])]
    operator = sum(weight * sp.kron(right[j], down[i]) for (i, j), weight in np.ndenumerate(dense(K)))
    return cp.reshape(operator @ vec(X), (down[0].shape[0], right[0].shape[0]), order="F")


def cosines(n: int) -> np.ndarray:
    return scipy.fft.dct(np.eye(n), axis=0, norm="ortho")


def quad_form(x: Any, P: Any) -> Any:
    if isinstance(P, cp.Expression):
        return flat(x) @ P @ flat(x)
    P = (P + P.T) / 2
    sign = 1 if P.diagonal().sum() >= 0 else -1
    return sign * cp.quad_form(vec(x), cp.psd_wrap(sign * P))


def power(x: Any, p: Any) -> Any:
    if isinstance(p, cp.Expression):
        return cp.exp(cp.multiply(scalar(np.log(x)), p))
    return x if number(p) == 1 else cp.power(x, number(p))


FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{
        name: getattr(cp, name)
        for name in [
            "abs",
            "sqrt",
            "square",
            "exp",
            "log",
            "log1p",
            "pos",
            "neg",
            "logistic",
            "entr",
            "inv_pos",
        ]
    },
    **{
        name: getattr(cp, name)
        for name in ["sigma_max", "lambda_max", "lambda_min", "log_det", "trace", "tr_inv", "kron"]
    },
    "geo_mean": lambda x: cp.geo_mean(vec(x)),
    "matrix_frac": cp.matrix_frac,
    "log2": lambda x: cp.log(x) / np.log(2),
    "log10": lambda x: cp.log(x) / np.log(10),
    **{name: reduction(getattr(cp, name)) for name in ["sum", "mean", "log_sum_exp"]},
    "max": extreme(cp.max, cp.maximum),
    "min": extreme(cp.min, cp.minimum),
    "hinge": lambda x: cp.pos(1 - x),
    "huber": lambda x, M=1: cp.huber(x, number(M)),
    "pinball": lambda x, tau: cp.maximum(cp.multiply(scalar(tau), x), cp.multiply(scalar(tau) - 1, x)),
    "rel_entr": entrywise(cp.rel_entr),
    "kl_div": entrywise(cp.kl_div),
    "sum_squares": lambda x, by=None: reduction(cp.sum)(cp.square(x), by) if by else cp.sum_squares(x),
    "norm1": lambda x, by=None: reduction(cp.sum)(cp.abs(x), by),
    "norm_inf": lambda x, by=None: reduction(cp.max)(cp.abs(x), by),
    "norm2": reduction(functools.partial(cp.norm, p=2)),
    "norm": lambda x, p=2: cp.norm(vec(x), number(p)),
    "norm_fro": lambda X: cp.norm2(vec(X)),
    "norm_nuc": cp.normNuc,
    "dot": lambda a, b: vec(dense(a)) @ vec(dense(b)),
    "quad_form": quad_form,
    "quad_over_lin": lambda x, t: cp.quad_over_lin(x, scalar(t)),
    "sum_largest": lambda x, k: cp.sum_largest(vec(x), whole(k)),
    "group_norm": group_norm,
    "slope": lambda x, weights: cp.dotsort(cp.abs(vec(x)), flat(weights)),
    "elastic_net": lambda x, alpha: (
        number(alpha) * cp.norm1(vec(x)) + (1 - number(alpha)) / 2 * cp.sum_squares(x)
    ),
    "tv": tv,
    "tv_aniso": lambda X: cp.norm1(vec(cp.diff(X, axis=0))) + cp.norm1(vec(cp.diff(X, axis=1))),
    "diff": lambda x, order=1: cp.diff(x, whole(order), axis=along(x)),
    "cumsum": lambda x: cp.cumsum(x, axis=along(x)),
    "conv": lambda k, x, mode="full": conv2(k.T if along(k) != along(x) else k, x, mode),
    "conv2": conv2,
    "dct": lambda x: cosines(x.shape[0]) @ x @ cosines(x.shape[1]).T,
    "idct": lambda x: cosines(x.shape[0]).T @ x @ cosines(x.shape[1]),
    "vec": vec,
    "reshape": lambda x, m, n: cp.reshape(x, (whole(m), whole(n)), order="F"),
    "hcat": lambda *x: cp.hstack(list(x)),
    "vcat": lambda *x: cp.vstack(list(x)),
    "diag": lambda x: cp.diag(vec(x) if 1 in x.shape else x),
    "offdiag": lambda X: cp.multiply(1 - np.eye(*X.shape), X),
    "entries": lambda X, i, j: X[positions(i), positions(j)],
    "center": lambda X: X - np.ones((X.shape[0], 1)) @ reduction(cp.mean)(X, "col"),
}


def call(name: str, *arguments: Any, **named: Any) -> Any:
    return shaped(FUNCTIONS[name](*map(known, arguments), **named))


def binary(operator: str, a: Any, b: Any) -> Any:
    a, b, operator_kind = known(a), known(b), operator.lstrip(".")
    if operator == "*" and (1, 1) not in (a.shape, b.shape):
        return a @ b
    if operator_kind == "^":
        return shaped(power(a, b))
    if operator_kind == "/":
        a, b = a, cp.inv_pos(b) if isinstance(b, cp.Expression) else 1 / dense(b)
    a, b = scalar(a), scalar(b)
    return shaped(a + b if operator == "+" else a - b if operator == "-" else cp.multiply(a, b))


def constrain(relation: str, a: Any, b: Any = None) -> list[Any]:
    if relation == "psd":
        return [a >> 0] + ([] if a.is_symmetric() else [cp.upper_tri(a - a.T) == 0])
    if relation == "simplex":
        return [a >= 0, cp.sum(a) == 1]
    a, b = (b, a) if relation == ">=" else (a, b)
    shape = np.broadcast_shapes(a.shape, b.shape)
    sides = [
        x + np.zeros(shape) if isinstance(x, cp.Expression) else flat(dense(x) + np.zeros(shape))
        for x in (a, b)
    ]
    finite = np.all(
        [abs(x) < 1e20 for x in sides if isinstance(x, np.ndarray)] + [np.ones(shape).ravel()], axis=0
    )
    if not finite.any():
        return []
    a, b = (vec(x)[finite] if isinstance(x, cp.Expression) else cp.Constant(x[finite]) for x in sides)
    return [a == b if relation == "==" else a <= b]
