"""Least squares with an l1 penalty. The Python packages all divide the loss by n."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module

import numpy as np

from .glm import adelie, glmnet
from .spec import EXACT, Answer, Array, Arrays, Params, Peer, Problem, decades
from .synthetic import correlated, documents, noisy, sized, sparse_vector, word_effects

WIDE, SPARSE = 0.02, 0.02  # lambda over the least lambda that gives w = 0


def lambda_max(X: Array, residual: Array) -> float:
    return float(np.abs(X.T @ residual).max())


def notes(seed: int, scale: float) -> tuple[Arrays, Params]:
    rng = np.random.default_rng(seed)
    m, n = sized(scale, 5000, 1000)
    A = np.asfortranarray(rng.random((m, n)))
    y = A @ sparse_vector(rng, n, n // 10) + 0.1 * rng.standard_normal(m)
    return {"A": A, "y": y}, {"lambda": 0.1}


def regression(seed: int, n: int, p: int) -> tuple[Arrays, float]:
    rng = np.random.default_rng(seed)
    X = correlated(rng, n, p)
    y = noisy(rng, X @ sparse_vector(rng, p, n // 10)) + 5
    return {"X": X, "y": y}, lambda_max(X, y - y.mean())


def wide(seed: int, scale: float) -> tuple[Arrays, Params]:
    arrays, top = regression(seed, *sized(scale, 1000, 10_000))
    return arrays, {"lambda": WIDE * top}


def path(seed: int, scale: float) -> tuple[Arrays, Params]:
    arrays, top = regression(seed, *sized(scale, 500, 5000))
    return arrays, {"lambda": top * np.geomspace(1, 0.01, 100)}


def text(seed: int, scale: float) -> tuple[Arrays, Params]:
    rng = np.random.default_rng(seed)
    n, p = sized(scale, 20_000, 1_000_000)
    X = documents(rng, n, p, words=200)
    y = noisy(rng, X @ word_effects(rng, X))
    y = (y - y.mean()) / y.std()
    return {"X": X, "y": y}, {"lambda": SPARSE * lambda_max(X, y)}


def estimator(module: str, intercept: bool, **options: object) -> Peer:
    def solve(arrays: Arrays, params: Params, tol: float) -> Answer:
        X, y = arrays["X"], arrays["y"]
        lasso = import_module(module).Lasso(
            alpha=params["lambda"] / y.size, fit_intercept=intercept, tol=tol, **options
        )
        lasso.fit(X, y)
        return {"w": lasso.coef_, "b": lasso.intercept_}

    return Peer(solve)


skglm = partial(estimator, "skglm", max_iter=1000)
celer = partial(estimator, "celer", max_iter=1000)
sklearn = partial(estimator, "sklearn.linear_model", max_iter=10**6)


def lars(arrays: Arrays, params: Params, tol: float, intercept: bool = True) -> Answer:
    from sklearn.linear_model import LassoLars

    X, y = arrays["X"], arrays["y"]
    fit = LassoLars(params["lambda"] / y.size, fit_intercept=intercept, max_iter=10**5, fit_path=False).fit(
        X, y
    )
    return {"w": fit.coef_, "b": fit.intercept_}


def centred_path(coefficients: Callable[[Array, Array, Array, float], Array]) -> Peer:
    """For the path functions that have no intercept."""

    def solve(arrays: Arrays, params: Params, tol: float) -> Answer:
        X, y = arrays["X"], arrays["y"]
        means = X.mean(axis=0)
        W = coefficients(X - means, y - y.mean(), params["lambda"] / y.size, tol).T
        return {"w": W, "b": y.mean() - W @ means}

    return Peer(solve, decades(2, 12))


def celer_path(X: Array, y: Array, alphas: Array, tol: float) -> Array:
    import celer

    return celer.celer_path(X, y, "lasso", alphas=alphas, tol=tol, max_iter=1000, prune=True)[1]


def sklearn_path(X: Array, y: Array, alphas: Array, tol: float) -> Array:
    from sklearn.linear_model import lasso_path

    return lasso_path(X, y, alphas=alphas, tol=tol, max_iter=10**6)[1]


def for_notes(peer: Peer) -> Peer:
    """lambda |Ax - y|^2 + |x|_1 is the usual lasso with a weight of 1 / (2 lambda)."""

    def usual(params: Params) -> Params:
        return params | {"lambda": 0.5 / params["lambda"]}

    def prepare(arrays: Arrays, params: Params) -> Arrays:
        return peer.prepare({"X": arrays["A"], "y": arrays["y"]}, usual(params))

    def solve(arrays: Arrays, params: Params, tol: float) -> Answer:
        answer = peer.solve(arrays, usual(params), tol)
        return answer | {"x": answer["w"]}

    return replace(peer, solve=solve, prepare=prepare)


def common(intercept: bool, ratio: float) -> dict[str, Peer]:
    return {
        "celer": celer(intercept),
        "skglm": skglm(intercept),
        "adelie": adelie("gaussian", intercept),
        "adelie-path": adelie("gaussian", intercept, ratio),
        "glmnet": glmnet("gaussian", intercept),
        "glmnet-path": glmnet("gaussian", intercept, ratio),
        "sklearn": sklearn(intercept),
    }


NOTES_PEERS = {
    "sklearn-gram": sklearn(False, precompute=True),
    "lars": Peer(partial(lars, intercept=False), EXACT),
    "celer": celer(False),
    "skglm": skglm(False),
    "adelie": adelie("gaussian", False),
    "glmnet": glmnet("gaussian", False, gram=True),
}

PROBLEMS = [
    Problem(
        "lasso_notes",
        notes,
        {name: for_notes(peer) for name, peer in NOTES_PEERS.items()},
        {"lars": 0, "sklearn-gram": 1e-12},
        ("x",),
    ),
    Problem("lasso_wide", wide, common(True, WIDE), {"celer": 1e-11, "adelie": 1e-16}, ("w", "b")),
    Problem("lasso_sparse", text, common(False, SPARSE), {"celer": 1e-11, "adelie": 1e-16}, ("w",)),
    Problem(
        "lasso_path",
        path,
        {
            "adelie": adelie("gaussian", True),
            "glmnet": glmnet("gaussian", True),
            "celer": centred_path(celer_path),
            "sklearn": centred_path(sklearn_path),
        },
        {"celer": 1e-10, "adelie": 1e-16},
        ("w", "b"),
        sweep="lambda",
    ),
]
