"""Each general engine, on models whose optima, solutions and multipliers are worked out by hand."""

import math
import unittest

from runner import solve

ENGINES = ("auto", "interior-point", "admm", "pdhg")

# The text, the optimum, and variables or multipliers by name.
SOLVABLE = {
    "named rows and bounds": (
        "var x[3]\nminimize sum_squares(x - [3, 1, -2])\n"
        "subject to\n total: sum(x) == 2\n cap: x[1] <= 1.5\n floor: x[3] >= 0\n idle: x[2] <= 10",
        6.5,
        {"x": [1.5, 0.5, 0], "total": 1, "cap": 2, "floor": 5, "idle": 0},
    ),
    "a chain and a loop": (
        "var x[2], y[2]\nminimize sum_squares(x - [3, -3]) + sum_squares(y - 2) + (x[1] - y[1])^2\n"
        "subject to\n band: -1 <= x <= 1\n each: 2 * y[i] <= 2 for i in 1:2",
        10,
        {"band": [4, -4], "each": [1, 1]},
    ),
    "a linear program, maximised": (
        "var x, y\nmaximize 3 * x + 2 * y\nsubject to\n a: x + y <= 4\n b: 6 >= 2 * x + y\n x >= 0, y >= 0",
        10,
        {"x": 2, "y": 2, "a": 1, "b": 1},
    ),
    "a simplex": (
        "var x[3]\nminimize 0.5 * sum_squares(x - [1, 0.5, -1])\nsubject to\n s: x in simplex",
        0.5625,
        {"x": [0.75, 0.25, 0], "s": 0.25},
    ),
    "a ball": (
        "var x[2]\nminimize [3, 4]' * x\nsubject to\n ball: 2 * norm2(x) <= 4",
        -10,
        {"x": [-1.2, -1.6], "ball": 2.5},
    ),
    "a cone": (
        "var x[2], t\nminimize sum_squares(x - [3, 4]) + (t - 1)^2\nsubject to\n cone: norm2(x) <= t",
        8,
        {"t": 3, "cone": 4},
    ),
    "a semidefinite matrix": (
        "var X[2, 2] symmetric\nminimize 0.5 * sum_squares(X - [[0, 2], [2, 0]])\nsubject to\n p: X in psd",
        2,
        {"X": [[1, 1], [1, 1]], "p": [[1, -1], [-1, 1]]},
    ),
    "a nested expression": ("var x[2]\nminimize exp(norm1(x - 1)) + 4 * sum(x)", 12 - 4 * math.log(4), {}),
    "two kinks on one variable": ("var x\nminimize abs(x) + 2 * abs(x - 1) + max(x, 3)", 4, {"x": 1}),
    "a norm behind a matrix": ("var x\nminimize norm1([1, 1, 1] * x - [1, 2, 7])", 6, {"x": 2}),
    "parts that cancel": (
        "var a, b\nminimize (a - 1)^2 + abs(a) + (b + 3)^2 + 2 * b",
        -6.25,
        {"a": 0.5, "b": -4},
    ),
    "a fixed entry": (
        "var x[2]\nminimize sum_squares([[1, 1], [1, -1]] * x - [4, 0])\nsubject to\n pin: x[1] == 1",
        2,
        {"x": [1, 2], "pin": 4},
    ),
}

UNSOLVABLE = {
    "var x, y\nminimize x\nsubject to\n x + y <= 1\n x - y <= 9\n x + y >= 2": ("infeasible", ["4", "6"]),
    "var x[4]\nminimize norm1(x)\nsubject to\n norm2(x) <= 1\n sum(x) == 2.5": ("infeasible", ["4", "5"]),
    "var x\nminimize x^2\nsubject to\n x >= 2\n x <= 1": ("infeasible", ["4", "5"]),
    "var up, z\nmaximize up - z^2\nsubject to up - z >= 1": ("unbounded", ["up"]),
}


def flat(value):
    return [entry for part in value for entry in flat(part)] if isinstance(value, list) else [value]


class Engines(unittest.TestCase):
    def test_optima_solutions_and_multipliers(self):
        for name, (text, optimum, values) in SOLVABLE.items():
            for method in ENGINES:
                with self.subTest(name, method=method):
                    result = solve(text, "--method", method, "--tol", "1e-8")
                    self.assertEqual(result["status"], "optimal")
                    self.assertAlmostEqual(result["objective"], optimum, delta=2e-8 * abs(optimum))
                    found = result["variables"] | result["duals"]
                    for key, wanted in values.items():
                        for one, other in zip(flat(found[key]), flat(wanted), strict=True):
                            self.assertAlmostEqual(one, other, delta=2e-3, msg=key)

    def test_a_run_cut_short_claims_nothing_false(self):
        for name, (text, optimum, _) in SOLVABLE.items():
            sign = -1 if "maximize" in text else 1
            for method in ENGINES[1:]:
                for steps in ("1", "4"):
                    with self.subTest(name, method=method, steps=steps):
                        result = solve(text, "--method", method, "--max-iter", steps)
                        self.assertIn(result["status"], ("optimal", "iteration_limit"))
                        if result["bound"] is not None:
                            self.assertLessEqual(sign * result["bound"], sign * optimum + 1e-9)
                        if result["status"] == "optimal":
                            self.assertAlmostEqual(result["objective"], optimum, delta=1e-6 * abs(optimum))

    def test_infeasible_and_unbounded_name_their_cause(self):
        for text, (status, words) in UNSOLVABLE.items():
            for method in ENGINES:
                with self.subTest(text, method=method):
                    result = solve(text, "--method", method)
                    self.assertEqual(result["status"], status)
                    for word in words:
                        self.assertIn(word, result["diagnostics"][0]["message"])

    def test_a_free_intercept_keeps_the_bound(self):
        # With w = 0 the best intercept is the log odds, and the penalty is large enough to keep w there.
        text = "var w, b\nminimize sum(logistic(-[1, 1, 1, -1] .* ([1, 2, 3, 5] * w + b))) + 9 * abs(w)"
        optimum = 4 * math.log(4) - 3 * math.log(3)
        for steps in ("1", "3", "10", "1000"):
            result = solve(text, "--method", "apg", "--max-iter", steps)
            self.assertLessEqual(result["bound"], optimum + 1e-12)
        self.assertAlmostEqual(result["bound"], optimum, delta=1e-6 * optimum)

    def test_presolve_is_explained(self):
        self.assertIn("2 parts", str(solve(SOLVABLE["parts that cancel"][0], command="explain")))
        self.assertIn("fixed entries", str(solve(SOLVABLE["a fixed entry"][0], command="explain")))

    def test_slacks_beside_tall_data_do_not_put_off_the_interior_point_method(self):
        head = "let X[n, p] = randn(4000, 20)\nlet y = randn(n, seed = 1)\nvar w[p]\n"
        for text in (
            "var t[n]\nminimize sum(t)\nsubject to -t <= X * w - y <= t",
            "minimize sum(pos(abs(X * w - y) - 0.2)) + sum_squares(w)",
        ):
            with self.subTest(text):
                self.assertEqual(solve(head + text, "--max-iter", "1")["method"], "interior-point")

    def test_a_sparse_cosine_series_is_recovered_from_samples(self):
        # Two coefficients, 3 and -2, which 400 samples of 3000 determine.
        text = (
            "let n = 3000\nlet signal = idct(3 * ((1:n) == 40) - 2 * ((1:n) == 700))\n"
            "let i = argsort(rand(n))[1:400]\nvar x[n]\nminimize norm1(dct(x))\nsubject to x[i] == signal[i]"
        )
        result = solve(text)
        self.assertEqual((result["status"], result["method"]), ("optimal", "pdhg"))
        self.assertAlmostEqual(result["objective"], 5, delta=1e-5)
