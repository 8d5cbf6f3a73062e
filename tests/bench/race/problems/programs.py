"""Models that are linear or quadratic programs."""

from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from . import qp
from .rlang import r_peer
from .spec import EXACT, Answer, Array, Arrays, Params, Peer, Problem, decades
from .synthetic import correlated, sized, sparse_vector


def basis_pursuit(seed: int, scale: float) -> tuple[Arrays, Params]:
    rng = np.random.default_rng(seed)
    m, n = sized(scale, 500, 2500)
    n = max(n, 2 * m)
    A = correlated(rng, m, n, rho=0.5) / np.sqrt(m)
    return {"A": A, "y": A @ sparse_vector(rng, n, m // 6)}, {}


def quantile(seed: int, scale: float) -> tuple[Arrays, Params]:
    """Heavy-tailed noise whose spread grows with the first feature."""
    rng = np.random.default_rng(seed)
    (n,), p = sized(scale, 50_000), 30
    X = correlated(rng, n, p)
    y = X @ rng.standard_normal(p) + 5 + np.exp(X[:, 0] / 2) * rng.standard_t(3, n)
    return {"X": X, "y": y}, {"tau": 0.8}


def portfolio(seed: int, scale: float) -> tuple[Arrays, Params]:
    """Yearly figures: one market factor, 49 weaker ones, and each asset's own variance."""
    rng = np.random.default_rng(seed)
    (n,), k = sized(scale, 5000), 50
    F = rng.standard_normal((n, k)) * np.geomspace(0.06, 0.01, k)
    F[:, 0] = 0.16 * rng.normal(1, 0.3, n)
    d = rng.lognormal(np.log(0.3), 0.4, n) ** 2
    mu = 0.02 + 0.35 * F[:, 0] + 0.02 * rng.standard_normal(n)
    return {"F": np.asfortranarray(F), "d": d, "mu": mu}, {"gamma": 5.0}


def spgl1(arrays: Arrays, params: Params, tol: float) -> Answer:
    from spgl1 import spg_bp

    tols = dict.fromkeys(("opt_tol", "bp_tol", "ls_tol"), tol)
    return {"x": spg_bp(arrays["A"], arrays["y"], iter_lim=10**5, **tols)[0]}


def lars(arrays: Arrays, params: Params, tol: float) -> Answer:
    """The lasso's path to its end. It stops at a fixed small lambda, so y is scaled up."""
    from sklearn.linear_model import lars_path

    A, y = arrays["A"], arrays["y"]
    factor = 1e-7 * y.size / (tol * np.abs(A.T @ y).max())
    x = lars_path(A, factor * y, method="lasso", max_iter=10**5, return_path=False)[2]
    return {"x": x / factor}


def linear_program(cost: Array, A: Array, b: Array, lower: float, upper: float) -> Arrays:
    from highspy import HighsLp

    lp, matrix = HighsLp(), sp.csc_matrix(A)
    lp.num_row_, lp.num_col_ = A.shape
    lp.col_cost_, lp.row_lower_, lp.row_upper_ = cost, b, b
    lp.col_lower_, lp.col_upper_ = np.full(cost.size, lower), np.full(cost.size, upper)
    lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
    lp.a_matrix_.value_ = matrix.data
    return {"lp": lp}


def highs(lp: Any, solver: str) -> Any:
    from highspy import Highs

    instance = Highs()
    for option, value in {"output_flag": False, "presolve": "off", "solver": solver}.items():
        instance.setOptionValue(option, value)
    instance.passModel(lp)
    instance.run()
    return instance.getSolution()


def pursuit_lp(arrays: Arrays, params: Params) -> Arrays:
    A = np.hstack([arrays["A"], -arrays["A"]])
    return linear_program(np.ones(A.shape[1]), A, arrays["y"], 0.0, np.inf)


def pursuit_highs(arrays: Arrays, params: Params, tol: float) -> Answer:
    return {"x": np.subtract(*np.split(np.array(highs(arrays["lp"], "simplex").col_value), 2))}


def quantile_lp(arrays: Arrays, params: Params) -> Arrays:
    """The dual, which has a row for each coefficient; its multipliers are the coefficients."""
    A = np.column_stack([arrays["X"], np.ones(arrays["y"].size)]).T
    return linear_program(-arrays["y"], A, np.zeros(len(A)), params["tau"] - 1, params["tau"])


def quantile_highs(arrays: Arrays, params: Params, tol: float, solver: str) -> Answer:
    z = -np.array(highs(arrays["lp"], solver).row_dual)
    return {"w": z[:-1], "b": z[-1]}


def portfolio_program(arrays: Arrays, params: Params) -> qp.Program:
    """The unknowns are x and the exposures F'x."""
    n, k = arrays["F"].shape
    return qp.Program(
        P=sp.diags(2 * params["gamma"] * np.r_[arrays["d"], np.ones(k)]),
        q=np.r_[-arrays["mu"], np.zeros(k)],
        A=sp.bmat([[arrays["F"].T, -sp.eye(k)], [np.ones((1, n)), None]]),
        b=np.r_[np.zeros(k), 1.0],
        lower=np.r_[np.zeros(n), np.full(k, -np.inf)],
        unpack=lambda z: {"x": z[:n]},
    )


PROBLEMS = [
    Problem(
        "basis_pursuit",
        basis_pursuit,
        {
            "lars": Peer(lars, decades(5, 12)),
            "spgl1": Peer(spgl1, decades(4, 12)),
            "highs": Peer(pursuit_highs, EXACT, pursuit_lp, threaded=False),
        },
        {"lars": 1e-11, "highs": 0},
        ("x",),
    ),
    Problem(
        "quantile",
        quantile,
        {  # quantreg's tolerance is an absolute gap, and it must be under 1 - tau
            "quantreg-pfn": r_peer("quantreg_pfn", decades(1, 8)),
            "quantreg-fn": r_peer("quantreg_fn", decades(1, 8)),
            "highs-simplex": Peer(
                partial(quantile_highs, solver="simplex"), EXACT, quantile_lp, threaded=False
            ),
            "highs-ipm": Peer(partial(quantile_highs, solver="ipm"), EXACT, quantile_lp, threaded=False),
        },
        {"quantreg-fn": 1e-9, "highs-ipm": 0},
        ("w", "b"),
    ),
    Problem(
        "portfolio",
        portfolio,
        {
            "piqp": qp.piqp(portfolio_program),
            "clarabel": qp.clarabel(portfolio_program),
            "osqp": qp.osqp(portfolio_program),
        },
        {"piqp": 1e-12, "clarabel": 1e-12},
        ("x",),
    ),
]
