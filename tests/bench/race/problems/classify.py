"""Logistic regression and support vector machines."""

from functools import partial

import numpy as np
import scipy.sparse as sp
from scipy.optimize import Bounds, minimize

from . import qp
from .glm import adelie, glmnet
from .spec import Answer, Array, Arrays, Params, Peer, Problem, decades, doubling
from .synthetic import correlated, documents, labels, sized, sparse_vector, word_effects

RATIO = 0.02  # lambda over the least lambda that gives w = 0


def dense(seed: int, n: int, p: int, nonzeros: int) -> Arrays:
    rng = np.random.default_rng(seed)
    X = correlated(rng, n, p)
    return {"X": X, "y": labels(rng, X @ sparse_vector(rng, p, nonzeros), shift=1.0)}


def text(seed: int, scale: float) -> Arrays:
    rng = np.random.default_rng(seed)
    n, p = sized(scale, 50_000, 200_000)
    X = documents(rng, n, p, words=100)
    return {"X": X, "y": labels(rng, X @ word_effects(rng, X))}


def logistic_dense(seed: int, scale: float) -> tuple[Arrays, Params]:
    n, p = sized(scale, 4000, 4000)
    arrays = dense(seed, n, p, p // 40)
    X, y = arrays["X"], arrays["y"]
    return arrays, {"lambda": RATIO * float(np.abs(X.T @ (y - y.mean())).max()) / 2}


def logistic_sparse(seed: int, scale: float) -> tuple[Arrays, Params]:
    arrays = text(seed, scale)
    return arrays, {"lambda": RATIO * float(np.abs(arrays["X"].T @ arrays["y"]).max()) / 2}


def svm_sparse(seed: int, scale: float) -> tuple[Arrays, Params]:
    arrays = text(seed, scale)
    return arrays | {"X": arrays["X"].tocsr()}, {"C": 1.0}


def svm_intercept(seed: int, scale: float) -> tuple[Arrays, Params]:
    n, p = sized(scale, 5000, 100)
    return dense(seed, n, p, p // 2), {"C": 0.1}


def liblinear(flags: str, intercept: bool = False) -> Peer:
    """With -R the bias feature is left out of the penalty, which makes it a free intercept."""

    def prepare(arrays: Arrays, params: Params) -> Arrays:
        from liblinear.liblinear import problem

        X = sp.csr_matrix(arrays["X"])
        return {"problem": problem(arrays["y"], X, 1 if intercept else -1), "p": X.shape[1]}

    def solve(arrays: Arrays, params: Params, tol: float) -> Answer:
        from liblinear.liblinear import parameter
        from liblinear.liblinearutil import train

        cost = params["C"] if "C" in params else 1 / params["lambda"]
        bias = "-B 1 -R" if intercept else ""
        model = train(arrays["problem"], parameter(f"{flags} {bias} -c {cost!r} -e {tol!r} -q"))
        w = model.get_labels()[0] * np.ctypeslib.as_array(model.w, (arrays["p"] + intercept,))
        return {"w": w[: arrays["p"]], "b": w[-1]}

    return Peer(solve, decades(0, 10), prepare, threaded=False)


def skglm_logistic(arrays: Arrays, params: Params, tol: float, intercept: bool) -> Answer:
    from skglm import SparseLogisticRegression

    X, y = arrays["X"], arrays["y"]
    fit = SparseLogisticRegression(
        params["lambda"] / y.size, tol=tol, fit_intercept=intercept, max_iter=1000
    ).fit(X, y)
    return {"w": fit.coef_, "b": fit.intercept_}


def celer_logistic(arrays: Arrays, params: Params, tol: float) -> Answer:
    from celer import celer_path

    alphas = np.array([params["lambda"]])
    X, y = arrays["X"], arrays["y"]
    return {"w": celer_path(X, y, "logreg", alphas=alphas, tol=tol, use_PN=True, max_iter=200)[1]}


def sklearn_svm(arrays: Arrays, params: Params, tol: float) -> Answer:
    from sklearn.svm import LinearSVC

    svm = LinearSVC(loss="hinge", C=params["C"], fit_intercept=False, tol=tol, max_iter=10**6, random_state=0)
    return {"w": svm.fit(arrays["X"], arrays["y"]).coef_}


def dual_lbfgs(arrays: Arrays, params: Params, iterations: float) -> Answer:
    """L-BFGS-B on the dual: a second opinion, since scikit-learn wraps liblinear."""
    X, y = arrays["X"], arrays["y"]

    def value_and_gradient(alpha: Array) -> tuple[float, Array]:
        w = X.T @ (y * alpha)
        return w @ w / 2 - alpha.sum(), y * (X @ w) - 1

    found = minimize(
        value_and_gradient,
        np.zeros(y.size),
        jac=True,
        method="L-BFGS-B",
        bounds=Bounds(0, params["C"]),
        options={"maxiter": round(iterations), "ftol": 0, "gtol": 0},
    )
    return {"w": X.T @ (y * found.x)}


def libsvm(arrays: Arrays, params: Params, tol: float) -> Answer:
    from sklearn.svm import SVC

    fit = SVC(kernel="linear", C=params["C"], tol=tol, cache_size=1000)
    fit.fit(arrays["X"], arrays["y"])
    return {"w": fit.coef_, "b": fit.intercept_}


def by_rows(arrays: Arrays, params: Params) -> Arrays:
    return arrays | {"X": np.ascontiguousarray(arrays["X"])}


def svm_program(arrays: Arrays, params: Params) -> qp.Program:
    """The unknowns are w, b and a slack for each sample."""
    X, y = arrays["X"], arrays["y"][:, None]
    n, p = X.shape
    return qp.Program(
        P=sp.diags(np.r_[np.ones(p), np.zeros(1 + n)]),
        q=np.r_[np.zeros(p + 1), np.full(n, params["C"])],
        G=-sp.hstack([y * X, y, sp.eye(n)]),
        h=-np.ones(n),
        lower=np.r_[np.full(p + 1, -np.inf), np.zeros(n)],
        unpack=lambda z: {"w": z[:p], "b": z[p]},
    )


def logistic_peers(intercept: bool) -> dict[str, Peer]:
    return {
        "liblinear": liblinear("-s 6", intercept),
        "skglm": Peer(partial(skglm_logistic, intercept=intercept), decades(2, 12)),
        "adelie": adelie("binomial", intercept),
        "adelie-path": adelie("binomial", intercept, RATIO),
        "glmnet": glmnet("binomial", intercept),
        "glmnet-path": glmnet("binomial", intercept, RATIO),
    }


PROBLEMS = [
    Problem(
        "logistic_dense",
        logistic_dense,
        logistic_peers(True),
        {"adelie-path": 1e-14, "liblinear": 1e-7},
        ("w", "b"),
    ),
    Problem(
        "logistic_sparse",
        logistic_sparse,
        logistic_peers(False) | {"celer": Peer(celer_logistic, threaded=False)},
        {"liblinear": 1e-8, "adelie-path": 1e-14},
        ("w",),
    ),
    Problem(
        "svm_sparse",
        svm_sparse,
        {
            "liblinear": liblinear("-s 3"),
            "sklearn": Peer(sklearn_svm, decades(0, 10), threaded=False),
            "baseline-lbfgs": Peer(dual_lbfgs, doubling(50, 3200), threaded=False),
        },
        {"sklearn": 1e-9, "baseline-lbfgs": 800},
        ("w",),
    ),
    Problem(
        "svm_intercept",
        svm_intercept,
        {
            "piqp": qp.piqp(svm_program),
            "libsvm": Peer(libsvm, decades(1, 8), by_rows, threaded=False),
            "clarabel": qp.clarabel(svm_program),
        },
        {"piqp": 1e-10, "clarabel": 1e-10},
        ("w", "b"),
    ),
]
