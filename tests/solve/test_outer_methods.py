"""The methods that solve a series of easier models, against the interior-point method and closed forms."""

import itertools
import math
import unittest

from runner import solve
from test_working_set import DESIGNS, PENALTIES, setting

RESIDUAL = "q .* (X * w + b - y)"
KINKED = {
    "absolute": "norm1(X * w + b - y)",
    "pinball": "3 * sum(q .* pinball(X * w + b - y, 0.7))",
    "hinge": "sum(hinge(sign(y) .* (X * w + b)))",
    "norm and squares": "3 * norm2(X * w + b - y) + sum_squares(X * w)",
}
SEPARABLE = {
    "lasso": "2 * norm1(w)",
    "elastic net": "2 * elastic_net(w, 0.7) + 5",
    "non-negative": "norm1(w[3:end])\nsubject to w >= 0",
    "bounds and a line": "2 * norm1(w) + 0.1 * b\nsubject to -0.1 <= w <= 0.3",
}


class OuterMethods(unittest.TestCase):
    def assert_agrees(self, model: str, method: str) -> None:
        ours = solve(model, "--method", method, "--threads", "1")
        theirs = solve(model, "--method", "interior-point", "--threads", "1")
        self.assertEqual((ours["status"], theirs["status"]), ("optimal", "optimal"))
        self.assertAlmostEqual(ours["objective"], theirs["objective"], delta=3e-6 * abs(theirs["objective"]))

    def test_a_norm_of_the_residual_with_each_penalty(self) -> None:
        for name, penalty in PENALTIES.items():
            with self.subTest(name):
                model = f"var w[p], b\nminimize 2 * norm2({RESIDUAL}) + {penalty}"
                self.assert_agrees(setting(DESIGNS["centred"]) + model, "pareto")

    def test_a_ball_on_the_residual_in_every_layout(self) -> None:
        balls = (f"norm2({RESIDUAL}) <= 0.9 * norm2(q .* y)", f"3 * sum_squares({RESIDUAL}) <= 100")
        for (name, design), ball in itertools.product(DESIGNS.items(), balls):
            with self.subTest(name, ball=ball):
                model = f"var w[p], b\nminimize norm1(w) + 0.1 * abs(b)\nsubject to {ball}"
                self.assert_agrees(setting(design, 40, 60) + model, "pareto")

    def test_a_ball_through_an_orthogonal_matrix(self) -> None:
        # The matrix turns y into (3, 4, 0). Both entries shrink by 1, which uses up the radius.
        model = "let A = [[0.6, -0.8, 0], [0.8, 0.6, 0], [0, 0, 1]]\nvar x[3]\nminimize norm1(x)\n"
        result = solve(
            model + f"subject to norm2(A * x - [-1.4, 4.8, 0]) <= {math.sqrt(2)}", "--method", "pareto"
        )
        self.assertEqual(result["status"], "optimal")
        self.assertAlmostEqual(result["objective"], 5, delta=1e-5)

    def test_the_multiplier_of_a_ball(self) -> None:
        # The optimum is 7 - √2 radius, so its slope is -√2.
        model = "let A = [[0.6, -0.8], [0.8, 0.6]]\nvar x[2]\nminimize norm1(x)\n"
        result = solve(model + "subject to fit: norm2(A * x - [-1.4, 4.8]) <= 1", "--method", "pareto")
        self.assertAlmostEqual(result["duals"]["fit"], math.sqrt(2), delta=1e-4)

    def test_a_ball_that_cannot_be_reached_is_not_optimal(self) -> None:
        model = setting(DESIGNS["by row"], 40, 5) + "var w[p]\nminimize norm1(w)\n"
        result = solve(model + "subject to norm2(X * w - y) <= 0.1", "--method", "pareto")
        self.assertEqual(result["status"], "stalled")

    def test_each_kinked_loss_with_each_penalty(self) -> None:
        for (loss, f), (penalty, g) in itertools.product(KINKED.items(), SEPARABLE.items()):
            with self.subTest(loss=loss, penalty=penalty):
                model = f"var w[p], b\nminimize {f} + {g}"
                self.assert_agrees(setting(DESIGNS["by row"], 20, 500) + model, "pricing")

    def test_a_kinked_loss_in_every_layout(self) -> None:
        for name, design in DESIGNS.items():
            with self.subTest(name):
                model = f"var w[p], b\nminimize {KINKED['absolute']} + 2 * norm1(w)"
                self.assert_agrees(setting(design, 20, 400) + model, "pricing")

    def test_a_sweep_agrees_with_separate_solves(self) -> None:
        for method, loss in (("pareto", "4 * norm2(X * w - y)"), ("pricing", "norm1(X * w - y)")):
            model = (
                setting(DESIGNS["by row"], 20, 400) + f"param c = 1\nvar w[p]\nminimize {loss} + c * norm1(w)"
            )
            swept = solve(model, "--method", method, "--sweep", "c=[100, 11, 9, 8]")["results"]
            for c, result in zip((100, 11, 9, 8), swept, strict=True):
                with self.subTest(method, c=c):
                    alone = solve(model, "--method", "interior-point", "--set", f"c={c}")["objective"]
                    self.assertEqual(result["status"], "optimal")
                    self.assertAlmostEqual(result["objective"], alone, delta=3e-6 * alone)

    def test_wide_data_is_not_given_to_one_interior_point_solve(self) -> None:
        head = setting(DESIGNS["by row"], 200, 3000) + "var w[p], b\nminimize 5 * norm1(w) + "
        for loss, method in (("norm2", "pareto"), ("norm1", "pricing")):
            self.assertEqual(solve(f"{head}{loss}(X * w + b - y)", command="explain")["method"], method)
