"""The interior-point method on each kind of cone, in odd units, and on the edge of a domain."""

import math
import unittest

from runner import solve

# The size of x, the objective, its constraints, and the optimum.
MODELS = {
    "a long second-order cone": (16, "norm2(x - 1)", "sum(x) == 0", 4),
    "a rotated cone": (2, "quad_over_lin(x[1], x[2]) + x[2]", "x[1] == 3", 6),
    "exponential cones": (4, "-sum(entr(x))", "sum(x) == 1", -math.log(4)),
    "power cones": (8, "norm(x, 3)", "sum(x) == 8", 2),
    "a semidefinite cone": (1, "lambda_max([[x, 1], [1, -x]])", "x >= 1", math.sqrt(2)),
    "a distant bound": (2, "sum_squares(x - 1)", "sum(x) <= 1\n -1e15 <= x <= 1e15", 0.5),
    "the edge of a domain": (2, "quad_over_lin(x[1] - x[2], x[1] + x[2]) + x[1] + x[2] + 1", "x[1] <= 1", 1),
}


def scaled(size: int, objective: str, constraints: str, unit: float, weight: float) -> str:
    return f"var v[{size}]\nlet x = {unit} * v\nminimize {weight} * ({objective})\nsubject to\n {constraints}"


class Cones(unittest.TestCase):
    def test_units_change_nothing(self):
        for name, (size, objective, constraints, optimum) in MODELS.items():
            for unit, weight in ((1, 1), (1e6, 1e-6), (1e-6, 1e-6), (1e-6, 1e6)):
                with self.subTest(name, unit=unit, weight=weight):
                    text = scaled(size, objective, constraints, unit, weight)
                    result = solve(text, "--method", "interior-point", "--tol", "1e-9")
                    self.assertEqual(result["status"], "optimal")
                    self.assertAlmostEqual(result["objective"] / weight / optimum, 1, delta=2e-9)

    def test_an_exponential_objective_does_not_hide_infeasibility(self):
        text = "var x[2]\nminimize sum(exp(x))\nsubject to\n x[1] + x[2] >= 2\n 2 * x[1] + 2 * x[2] <= 1"
        self.assertEqual(solve(text, "--method", "interior-point")["status"], "infeasible")

    def test_a_distant_bound_may_bind(self):
        result = solve("var x, y\nmaximize x\nsubject to x <= y, y <= 1e18", "--method", "interior-point")
        self.assertEqual(result["status"], "optimal")
        self.assertAlmostEqual(result["objective"] / 1e18, 1, delta=1e-6)
