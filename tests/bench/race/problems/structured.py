"""Regression with other penalties, losses or constraints than the lasso's."""

from collections.abc import Callable
from importlib import import_module

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import isotonic_regression
from scipy.optimize import nnls as lawson_hanson
from scipy.special import ndtri

from .glm import adelie
from .rlang import r_peer
from .spec import EXACT, Answer, Array, Arrays, Params, Peer, Problem, decades, doubling
from .synthetic import correlated, noisy, sized, sparse_vector

GROUP = 10  # features in a group
GROUP_RATIO = 0.02


def group_lasso(seed: int, scale: float) -> tuple[Arrays, Params]:
    rng = np.random.default_rng(seed)
    n, count = sized(scale, 1000, 1000)
    X = correlated(rng, n, count * GROUP)
    w = np.repeat(sparse_vector(rng, count, count // 40), GROUP) * rng.normal(size=count * GROUP)
    y = noisy(rng, X @ w) + 5
    top = np.linalg.norm((X.T @ (y - y.mean())).reshape(count, GROUP), axis=1).max()
    groups = np.repeat(np.arange(1.0, count + 1), GROUP)
    return {"X": X, "y": y, "groups": groups}, {"lambda": GROUP_RATIO * float(top)}


def slope(seed: int, scale: float) -> tuple[Arrays, Params]:
    rng = np.random.default_rng(seed)
    n, p = sized(scale, 1000, 5000)
    X = correlated(rng, n, p)
    y = noisy(rng, X @ sparse_vector(rng, p, n // 10)) + 5
    weights = ndtri(1 - 0.1 * np.arange(1, p + 1) / (2 * p))  # Benjamini and Hochberg's
    scores = np.sort(np.abs(X.T @ (y - y.mean())))[::-1]
    top = (np.cumsum(scores) / np.cumsum(weights)).max()
    return {"X": X, "y": y, "weights": weights}, {"lambda": 0.02 * float(top)}


def nnls(seed: int, scale: float) -> tuple[Arrays, Params]:
    rng = np.random.default_rng(seed)
    n, p = sized(scale, 3000, 1000)
    X = np.abs(correlated(rng, n, p, rho=0.9))
    return {"X": X, "y": noisy(rng, X @ np.abs(sparse_vector(rng, p, p // 5)), snr=10)}, {}


def huber_lasso(seed: int, scale: float) -> tuple[Arrays, Params]:
    rng = np.random.default_rng(seed)
    n, p = sized(scale, 2000, 5000)
    X = correlated(rng, n, p)
    y = X @ sparse_vector(rng, p, p // 50) + rng.standard_t(2, n) + 5
    bend = 1.35
    top = 2 * np.abs(X.T @ np.clip(y - np.median(y), -bend, bend)).max()
    return {"X": X, "y": y}, {"M": bend, "lambda": 0.05 * float(top)}


def grouped(module: str) -> Peer:
    def solve(arrays: Arrays, params: Params, tol: float) -> Answer:
        X, y = arrays["X"], arrays["y"]
        fit = import_module(module).GroupLasso(
            groups=GROUP, alpha=params["lambda"] / y.size, tol=tol, max_iter=1000
        )
        fit.fit(X, y)
        return {"w": fit.coef_, "b": fit.intercept_}

    return Peer(solve)


def sortedl1(order: str) -> Peer:
    def solve(arrays: Arrays, params: Params, tol: float) -> Answer:
        from sortedl1 import Slope

        X, y = arrays["X"], arrays["y"]
        fit = Slope(arrays["weights"], params["lambda"] / y.size, tol=tol, hybrid_cd_type=order)
        fit.fit(X, y)
        return {"w": fit.coef_, "b": fit.intercept_}

    return Peer(solve)


def fista(arrays: Arrays, bend: float, shrink: Callable[[Array, float], Array], iterations: float) -> Answer:
    """Restarted FISTA with a step that adapts, on half the Huber loss plus a penalty on w."""
    X, y = arrays["X"], arrays["y"]

    def loss(residual: Array) -> float:
        clipped = np.clip(residual, -bend, bend)
        return float(clipped @ (residual - clipped / 2))

    z = z_old = np.zeros(X.shape[1] + 1)  # w, then b
    r = r_old = -y
    step, age = 1 / y.size, 0
    for _ in range(round(iterations)):
        momentum = age / (age + 3)
        v, rv = z + momentum * (z - z_old), r + momentum * (r - r_old)
        clipped = np.clip(rv, -bend, bend)
        gradient = np.append(X.T @ clipped, clipped.sum())
        z_old, r_old, step = z, r, step * 1.1
        while True:
            z = v - step * gradient
            z[:-1] = shrink(z[:-1], step)
            r, move = X @ z[:-1] + z[-1] - y, z - v
            if loss(r) <= loss(rv) * (1 + 1e-13) + gradient @ move + move @ move / (2 * step):
                break
            step /= 2
        age = 0 if move @ (z - z_old) < 0 else age + 1
    return {"w": z[:-1], "b": z[-1]}


def slope_fista(arrays: Arrays, params: Params, iterations: float) -> Answer:
    def shrink(w: Array, step: float) -> Array:
        order, size = np.argsort(-np.abs(w)), np.empty_like(w)
        excess = np.abs(w[order]) - step * params["lambda"] * arrays["weights"]
        size[order] = np.maximum(isotonic_regression(excess, increasing=False).x, 0)
        return np.sign(w) * size

    return fista(arrays, np.inf, shrink, iterations)


def huber_fista(arrays: Arrays, params: Params, iterations: float) -> Answer:
    def shrink(w: Array, step: float) -> Array:
        level = step * params["lambda"] / 2
        return w - np.clip(w, -level, level)

    return fista(arrays, params["M"], shrink, iterations)


def huber_skglm(arrays: Arrays, params: Params, tol: float) -> Answer:
    """skglm's Huber loss is a mean, and half the model's."""
    from skglm import GeneralizedLinearEstimator, datafits, penalties, solvers

    X, y = arrays["X"], arrays["y"]
    fit = GeneralizedLinearEstimator(
        datafits.Huber(params["M"]),
        penalties.L1(params["lambda"] / (2 * y.size)),
        solvers.AndersonCD(tol=tol, max_iter=1000, fit_intercept=True),
    ).fit(X, y)
    return {"w": fit.coef_, "b": fit.intercept_}


def nnls_scipy(arrays: Arrays, params: Params, tol: float) -> Answer:
    return {"w": lawson_hanson(arrays["X"], arrays["y"])[0]}


def nnls_scipy_gram(arrays: Arrays, params: Params, tol: float) -> Answer:
    X, y = arrays["X"], arrays["y"]
    R = cholesky(X.T @ X, check_finite=False)
    return {"w": lawson_hanson(R, solve_triangular(R, X.T @ y, trans="T"))[0]}


def nnls_sklearn(arrays: Arrays, params: Params, tol: float) -> Answer:
    """Coordinate descent on the Gram matrix, for a given number of sweeps."""
    from sklearn.linear_model import Lasso

    fit = Lasso(0, fit_intercept=False, precompute=True, positive=True, tol=0, max_iter=round(tol))
    return {"w": fit.fit(arrays["X"], arrays["y"]).coef_}


def nnls_piqp(arrays: Arrays, params: Params, tol: float) -> Answer:
    from piqp import DenseSolver

    X, y = arrays["X"], arrays["y"]
    solver = DenseSolver()
    for name in ("eps_abs", "eps_rel", "eps_duality_gap_abs", "eps_duality_gap_rel"):
        setattr(solver.settings, name, tol)
    solver.setup(np.asfortranarray(X.T @ X), -X.T @ y, x_l=np.zeros(X.shape[1]))
    solver.solve()
    return {"w": np.maximum(solver.result.x, 0)}


def nnls_adelie(arrays: Arrays, params: Params, tol: float) -> Answer:
    from adelie.solver import bvls

    X, y, threads = arrays["X"], arrays["y"], params["threads"]
    lower, upper = np.zeros(X.shape[1]), np.full(X.shape[1], np.inf)
    return {"w": bvls(X, y, lower, upper, tol=tol, max_iters=10**8, n_threads=threads).beta}


PROBLEMS = [
    Problem(
        "group_lasso",
        group_lasso,
        {
            "adelie": adelie("gaussian", True),
            "adelie-path": adelie("gaussian", True, GROUP_RATIO),
            "celer": grouped("celer"),
            "skglm": grouped("skglm"),
        },
        {"adelie-path": 1e-16, "celer": 1e-10},
        ("w", "b"),
    ),
    Problem(
        "slope",
        slope,
        {
            "sortedl1": sortedl1("cyclical"),
            "sortedl1-permuted": sortedl1("permuted"),
            "baseline-fista": Peer(slope_fista, doubling(50, 12_800)),
        },
        {"sortedl1-permuted": 1e-6, "baseline-fista": 1000},
        ("w", "b"),
    ),
    Problem(
        "nnls",
        nnls,
        {
            "piqp-gram": Peer(nnls_piqp, decades(5, 14)),
            "scipy-gram": Peer(nnls_scipy_gram, EXACT),
            "scipy": Peer(nnls_scipy, EXACT),
            "R-nnls": r_peer("nnls", EXACT),
            "sklearn-gram": Peer(nnls_sklearn, doubling(400, 102_400)),
            "adelie": Peer(nnls_adelie, decades(5, 18)),
        },
        {"scipy-gram": 0, "piqp-gram": 1e-13},
        ("w",),
    ),
    Problem(
        "huber_lasso",
        huber_lasso,
        {"skglm": Peer(huber_skglm), "baseline-fista": Peer(huber_fista, doubling(50, 12_800))},
        {"skglm": 1e-9, "baseline-fista": 1000},
        ("w", "b"),
    ),
]
