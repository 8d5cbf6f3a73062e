"""The working-set engine, against the optimality conditions and against another method."""

import itertools
import unittest
from typing import Any

from runner import solve

CD = ("--method", "cd", "--threads", "1")
DESIGNS = {
    "by column": "randn(n, p, seed = 1) + 2",
    "by row": "randn(p, n, seed = 1)'",
    "sparse": "S",
    "centred": "standardize(S)",
    "zero and equal columns": "hcat(zeros(n), ones(n), S[:, 3], S[:, 3], S[:, 5:end])",
    "odd units": "randn(n, p, seed = 1) * diag(geomspace(1e-3, 1e3, p))",
}
LOSSES = {
    "weighted squares": "sum(q .* square(X * w + b - y))",
    "logistic": "sum(logistic(-sign(y) .* (X * w + b)))",
    "huber": "sum(q .* huber(X * w + b - y, 0.3))",
    "poisson": "sum(exp(X * w + b + q) - round(abs(y)) .* (X * w + b + q))",
    "two terms": "sum_squares(X * w + b - y) + sum_squares(diff(w))",
}
PENALTIES = {
    "elastic net": "elastic_net(w, 0.7)",
    "bounds and a line": "norm1(w - 0.05) + 0.1 * b\nsubject to -0.1 <= w <= 0.3",
    "non-negative": "norm1(w[3:end])\nsubject to w >= 0",
    "groups": "2 * group_norm(w, mod(1:p, 5))",
    "sparse groups": "group_norm(w, mod(1:p, 5)) + norm1(w)",
    "sorted": "slope(w, linspace(2, 1, p))",
}


def setting(design: str, rows: int = 40, columns: int = 15) -> str:
    return (
        f"let n = {rows}\nlet p = {columns}\nlet k = n * p / 5\n"
        "let S = sparse(ceil(n * rand(k, seed = 2)), ceil(p * rand(k, seed = 3)), randn(k, seed = 4), n, p)\n"
        f"let X = {design}\nlet y = 2 * randn(n, seed = 5)\nlet q = rand(n, seed = 6)\n"
    )


class WorkingSet(unittest.TestCase):
    def assert_agrees(self, model: str) -> None:
        ours, theirs = solve(model, *CD), solve(model, "--method", "interior-point", "--threads", "1")
        self.assertEqual((ours["status"], theirs["status"]), ("optimal", "optimal"))
        self.assertAlmostEqual(ours["objective"], theirs["objective"], delta=2e-6 * abs(theirs["objective"]))

    def assert_lasso_conditions(self, result: Any, weight: float) -> None:
        """The output `pull` is minus the loss's gradient."""
        self.assertEqual(result["status"], "optimal")
        self.assertIn(0, result["variables"]["w"])
        for w, pull in zip(result["variables"]["w"], result["outputs"]["pull"], strict=True):
            miss = abs(pull) - weight if w == 0 else abs(pull - (weight if w > 0 else -weight))
            self.assertLess(miss, 1e-5 * weight)

    def test_each_loss_with_each_penalty(self) -> None:
        for (loss, f), (penalty, g) in itertools.product(LOSSES.items(), PENALTIES.items()):
            with self.subTest(loss=loss, penalty=penalty):
                self.assert_agrees(f"{setting(DESIGNS['centred'])}var w[p], b\nminimize {f} + {g}")

    def test_multinomial_groups(self) -> None:
        self.assert_agrees(
            setting(DESIGNS["by row"]) + "var W[p, 3], b[3]\nlet Z = X * W + ones(n) * b'\n"
            'minimize sum(log_sum_exp(Z, by = "row")) - sum(onehot(mod(1:n, 3)) .* Z)'
            ' + 3 * sum(norm2(W, by = "row"))'
        )

    def test_lasso_conditions_in_every_layout(self) -> None:
        # The larger size is past those at which columns are rounded, and packed from rows on demand.
        for (name, design), size in itertools.product(DESIGNS.items(), [(10, 60), (900, 1200)]):
            with self.subTest(design=name, size=size):
                model = setting(design, *size) + (
                    "var w[p], b\nlet r = y - X * w - b\n"
                    "minimize 0.5 * sum_squares(r) + n / 30 * norm1(w)\noutput pull = X' * r"
                )
                self.assert_lasso_conditions(solve(model, *CD, "--tol", "1e-9"), size[0] / 30)

    def test_a_sweep_keeps_only_what_still_holds(self) -> None:
        model = setting(DESIGNS["by column"], 60, 200) + (
            "param t = 1\nvar w[p], b\nlet r = y - X * w - b\n"
            "minimize t / 2 * sum_squares(r) + 10 * norm1(w)\noutput pull = t * X' * r"
        )
        results = solve(model, *CD, "--tol", "1e-9", "--sweep", "t=[0.1, 1, 1, 8, 0.5]")["results"]
        self.assertEqual(len(results), 5)
        for result in results:
            self.assert_lasso_conditions(result, 10)

    def test_large_non_negative_least_squares_has_a_bound(self) -> None:
        model = setting("randn(n, p, seed = 1)", 900, 400) + "var w[p]\nminimize sum_squares(X * w - y)\n"
        result = solve(model + "subject to w >= 0", *CD)
        self.assertEqual(min(result["variables"]["w"]), 0)
        self.assertLess(result["objective"] - result["bound"], 1e-6 * result["objective"])

    def test_it_gives_up_on_an_unbounded_model(self) -> None:
        model = "var w[2]\nminimize sum_squares([[1, 1], [1, 1]] * w - [1, 2]) + norm1(w) + 3 * (w[1] - w[2])"
        self.assertIn(solve(model, *CD)["status"], ("stalled", "unbounded"))
        self.assertEqual(solve(model)["status"], "unbounded")
