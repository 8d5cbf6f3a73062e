"""The standard library on numbers. Every argument and result is a 2-D array."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.fft
import scipy.linalg
import scipy.signal
import scipy.sparse as sp
import scipy.special as special

from .data import Table, dense, matrix

AXIS = {None: None, "all": None, "row": 1, "col": 0}


def number(x: Any) -> float:
    return float(np.asarray(dense(x)).item())


def whole(x: Any) -> int:
    return round(number(x))


def flat(x: Any) -> np.ndarray:
    return dense(x).ravel(order="F")


def positions(x: Any) -> np.ndarray:
    return np.rint(flat(x)).astype(int) - 1


def reduction(reduce: Callable[..., Any], each: Callable[..., Any] = lambda x: x) -> Callable[..., Any]:
    return lambda x, by=None: reduce(each(x), axis=AXIS[by], keepdims=True)


def extreme(reduce: Callable[..., Any], pair: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *x, by=None: functools.reduce(pair, x) if len(x) > 1 else reduction(reduce)(x[0], by)


def along(x: Any) -> int:
    return int(x.shape[0] == 1)


def matrix_frac(x: np.ndarray, P: np.ndarray) -> Any:
    """An eigenvalue that a solver has left just below zero must not lower the value."""
    values, vectors = np.linalg.eigh((P + P.T) / 2)
    parts = (vectors / np.sqrt(np.maximum(np.abs(values), 1e-13 * np.abs(values).max()))).T @ x
    return parts.T @ parts


def eigenvalues(x: np.ndarray) -> np.ndarray:
    return np.linalg.eigvalsh((x + x.T) / 2)


def singular_values(x: np.ndarray) -> np.ndarray:
    return np.linalg.svd(x, compute_uv=False)


def tv(x: np.ndarray) -> Any:
    return np.hypot(np.diff(x, axis=0, append=x[-1:]), np.diff(x, axis=1, append=x[:, -1:])).sum()


def group_norm(x: np.ndarray, groups: np.ndarray, weights: Any = 1) -> Any:
    member = np.unique(flat(groups), return_inverse=True)[1]
    return (flat(weights) * np.sqrt(np.bincount(member, flat(x) ** 2))).sum()


def conv2(K: np.ndarray, X: np.ndarray, mode: str = "full") -> np.ndarray:
    (a, b), (m, n) = K.shape, X.shape
    top, left = (a - 1) // 2, (b - 1) // 2
    if mode == "circular":
        return conv2(K, np.pad(X, ((a - 1 - top, top), (b - 1 - left, left)), mode="wrap"), "valid")
    full = scipy.signal.convolve2d(X, K)
    return {"full": full, "same": full[top : top + m, left : left + n], "valid": full[a - 1 : m, b - 1 : n]}[
        mode
    ]


def mcp(x: np.ndarray, weight: Any, gamma: Any) -> np.ndarray:
    size = np.minimum(abs(x), gamma * weight)
    return weight * size - size**2 / (2 * gamma)


def scad(x: np.ndarray, weight: Any, gamma: Any) -> np.ndarray:
    size = np.minimum(abs(x), gamma * weight)
    return weight * size - np.maximum(size - weight, 0) ** 2 / (2 * (gamma - 1))


def standardize(X: np.ndarray, like: np.ndarray | None = None) -> np.ndarray:
    like = X if like is None else like
    constant = np.nanmin(like, axis=0) == np.nanmax(like, axis=0)
    return (X - np.nanmean(like, axis=0)) / np.where(constant, np.inf, np.nanstd(like, axis=0))


def column_positions(T: Any, columns: Any) -> Any:
    if isinstance(columns, str | list):
        return [T.names.index(name) for name in ([columns] if isinstance(columns, str) else columns)]
    return positions(columns)


def drop(T: Any, columns: Any) -> Any:
    kept = np.setdiff1d(np.arange(T.shape[1]), column_positions(T, columns))
    return T.pick(slice(None), kept) if isinstance(T, Table) else T[:, kept]


def complete(T: Any) -> Any:
    if not isinstance(T, Table):
        return T[~np.isnan(T).any(axis=1)]
    missing = np.any([np.isnan(c) for c in T.columns if c.dtype.kind == "f"], axis=0)
    return T.pick(~missing, range(T.shape[1]))


def stack(dense_stack: Callable[..., Any], sparse_stack: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *x: (sparse_stack if any(map(sp.issparse, x)) else dense_stack)(
        [matrix(part) for part in x]
    )


# These take tables and sparse matrices as they are; the rest take dense arrays.
STRUCTURAL: dict[str, Callable[..., Any]] = {
    "rows": lambda x: x.shape[0],
    "cols": lambda x: x.shape[1],
    "length": lambda x: x.shape[0] * x.shape[1],
    "drop": drop,
    "complete": complete,
    "hcat": stack(np.hstack, sp.hstack),
    "vcat": stack(np.vstack, sp.vstack),
    "quad_form": lambda x, P: flat(x) @ (matrix(P) @ flat(x)),
}

FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ["abs", "sqrt", "square", "exp", "sin", "cos", "tanh"]},
    **{name: getattr(np, name) for name in ["log", "log1p", "log2", "log10"]},
    **{name: getattr(np, name) for name in ["sign", "floor", "ceil", "mod", "trace", "kron", "unique"]},
    "round": lambda x: np.sign(x) * np.floor(abs(x) + 0.5),
    "sigmoid": special.expit,
    "log_normcdf": special.log_ndtr,
    "geo_mean": lambda x: np.exp(np.log(x).mean()),
    "matrix_frac": matrix_frac,
    "tr_inv": lambda X: np.sum(1 / eigenvalues(X)),
    "sort": lambda x: np.sort(x, axis=along(x)),
    "argsort": lambda x: np.argsort(x, axis=along(x), kind="stable") + 1,
    "argmax": lambda x, by=None: reduction(np.argmax)(x, by) + 1,
    "argmin": lambda x, by=None: reduction(np.argmin)(x, by) + 1,
    "median": reduction(np.median),
    "quantile": lambda x, q: np.quantile(x, flat(q)),
    "solve": lambda A, B: np.linalg.lstsq(A, B)[0],
    "inv": np.linalg.inv,
    "chol": np.linalg.cholesky,
    "sqrtm": lambda X: scipy.linalg.sqrtm(X).real,
    "max": extreme(np.max, np.maximum),
    "min": extreme(np.min, np.minimum),
    "pos": lambda x: np.maximum(x, 0),
    "neg": lambda x: np.maximum(-x, 0),
    "hinge": lambda x: np.maximum(1 - x, 0),
    "logistic": lambda x: np.logaddexp(0, x),
    "huber": lambda x, M=1: 2 * special.huber(M, x),
    "pinball": lambda x, tau: np.maximum(tau * x, (tau - 1) * x),
    "entr": special.entr,
    "rel_entr": special.rel_entr,
    "kl_div": special.kl_div,
    "inv_pos": lambda x: np.where(x > 0, 1 / x, np.inf),
    "mcp": mcp,
    "scad": scad,
    "sum": reduction(np.sum),
    "mean": reduction(np.mean),
    "std": reduction(np.std),
    "sum_squares": reduction(np.sum, np.square),
    "log_sum_exp": reduction(special.logsumexp),
    "norm1": reduction(np.sum, np.abs),
    "norm_inf": reduction(np.max, np.abs),
    "norm2": reduction(np.linalg.norm),
    "norm": lambda x, p=2: np.linalg.norm(flat(x), number(p)),
    "norm_fro": np.linalg.norm,
    "norm_nuc": lambda X: singular_values(X).sum(),
    "sigma_max": lambda X: singular_values(X)[0],
    "lambda_max": lambda X: eigenvalues(X)[-1],
    "lambda_min": lambda X: eigenvalues(X)[0],
    "log_det": lambda X: np.log(eigenvalues(X)).sum(),
    "dot": lambda a, b: flat(a) @ flat(b),
    "quad_over_lin": lambda x, t: np.sum(x**2) / t if t > 0 else np.inf if x.any() else 0,
    "sum_largest": lambda x, k: np.sort(flat(x))[::-1][: whole(k)].sum(),
    "group_norm": group_norm,
    "slope": lambda x, weights: np.sort(abs(flat(x)))[::-1] @ flat(weights),
    "elastic_net": lambda x, alpha: alpha * abs(x).sum() + (1 - alpha) / 2 * np.sum(x**2),
    "tv": tv,
    "tv_aniso": lambda X: abs(np.diff(X, axis=0)).sum() + abs(np.diff(X, axis=1)).sum(),
    "nnz": np.count_nonzero,
    "rank": lambda X: np.sum(singular_values(X) > 1e-10 * singular_values(X)[0]),
    "diff": lambda x, order=1: np.diff(x, whole(order), axis=along(x)),
    "cumsum": lambda x: np.cumsum(x, axis=along(x)),
    "conv": lambda k, x, mode="full": conv2(k.reshape((1, -1) if along(x) else (-1, 1)), x, mode),
    "conv2": conv2,
    "dct": lambda x: scipy.fft.dctn(x, norm="ortho"),
    "idct": lambda x: scipy.fft.idctn(x, norm="ortho"),
    "vec": flat,
    "reshape": lambda x, m, n: x.reshape((whole(m), whole(n)), order="F"),
    "diag": lambda x: np.diag(flat(x) if 1 in x.shape else x),
    "offdiag": lambda X: X * (1 - np.eye(*X.shape)),
    "entries": lambda X, i, j: X[positions(i), positions(j)],
    "observed": lambda E: flat(E)[~np.isnan(flat(E))],
    "zeros": lambda m, n=1: np.zeros((whole(m), whole(n))),
    "ones": lambda m, n=1: np.ones((whole(m), whole(n))),
    "eye": lambda n: sp.eye_array(whole(n)),
    "sparse": lambda i, j, v, m, n: sp.csr_array(
        (flat(v * np.ones(i.shape)), (positions(i), positions(j))), shape=(whole(m), whole(n))
    ),
    "linspace": lambda a, b, n: np.linspace(number(a), number(b), whole(n)),
    "geomspace": lambda a, b, n: np.geomspace(number(a), number(b), whole(n)),
    "find": lambda mask: np.flatnonzero(flat(mask)) + 1,
    "ismissing": np.isnan,
    "fill_missing": lambda x, value: np.where(np.isnan(x), value, x),
    "onehot": lambda column: column == np.unique(column)[None, :],
    "center": lambda X: X - np.nanmean(X, axis=0),
    "standardize": standardize,
    "cov": lambda X: np.cov(X, rowvar=False, bias=True),
}


def call(name: str, *arguments: Any, **named: Any) -> Any:
    if name in STRUCTURAL:
        result = STRUCTURAL[name](*arguments, **named)
        return result if isinstance(result, Table) else matrix(result)
    if "lambda" in named:
        named["weight"] = named.pop("lambda")
    return matrix(
        FUNCTIONS[name](*map(dense, arguments), **{key: dense(value) for key, value in named.items()})
    )


def binary(operator: str, a: Any, b: Any) -> Any:
    scalar = (1, 1) in (getattr(a, "shape", (1, 1)), getattr(b, "shape", (1, 1)))
    if operator == "*" and not scalar:
        return matrix(a @ b)
    if operator in ("*", ".*") and (sp.issparse(a) or sp.issparse(b)):
        a, b = (a, b) if sp.issparse(a) and a.shape != (1, 1) else (b, a)
        if sp.issparse(a):
            return a * number(b) if b.shape == (1, 1) else matrix(a.multiply(b))
    ufuncs: dict[str, Any] = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
    ufuncs |= {"==": np.equal, "!=": np.not_equal, "<": np.less, "<=": np.less_equal}
    ufuncs |= {">": np.greater, ">=": np.greater_equal, "and": np.logical_and, "or": np.logical_or}
    return matrix(ufuncs[operator.lstrip(".")](dense(a), dense(b)))
