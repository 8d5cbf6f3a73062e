"""Models near the limits of double precision, whose answers are known in closed form."""

import math
import unittest

from runner import solve

# Its mean is 0, and its isotonic fit is (-2, -1, -1, 1, 1, 2), which leaves a sum of squares of 4.
SERIES = "[-2, 0, -2, 2, 0, 2]"
OPTIMA = {
    "a fit at a large level": (
        f"var x[6]\nminimize sum_squares(x - (1e9 + {SERIES}))\nsubject to diff(x) >= 0",
        4,
    ),
    # Stiffness leaves a straight line, whose slope is 12 / 17.5.
    "a stiff smoother": (
        f"var x[6]\nminimize sum_squares(x - (1e5 + {SERIES})) + 1e12 * sum_squares(diff(x, 2))",
        16 - 12**2 / 17.5,
    ),
    "a line through Unix times": (
        f"var w, b\nminimize sum_squares((1.7e9 + (1:6)) * w + b - {SERIES})",
        16 - 12**2 / 17.5,
    ),
    # The slope must be 1e5, where the hinges vanish.
    "a classifier in tiny units": (
        "var w, b\nminimize 1e-12 * w^2 + sum(hinge([-1, 1] .* ([-1e-5, 1e-5] * w + b)))",
        1e-2,
    ),
    "a distant feasible point": ("var x, y\nminimize y\nsubject to x - y >= 1, x <= (1 + 2^-30) * y", 2**30),
    "a long triangle": ("var x, y\nmaximize x\nsubject to x >= y, x <= (1 - 2^-30) * y + 1, y >= 0", 2**30),
    "a ball far from the origin": (
        "var x[2]\nminimize norm1(x - 1e9 - 3)\nsubject to norm2(x - 1e9) <= 1",
        6 - math.sqrt(2),
    ),
    "total variation at a large level": (
        "var x[4]\nminimize 0.5 * sum_squares(x - 1e11 - [0, 0, 4, 4]) + tv(x)",
        3.5,
    ),
    "a large exponential": ("var x, t\nminimize t\nsubject to exp(x) <= t, x >= 150", math.exp(150)),
    "a nearly singular quadratic": (
        "var x, y\nminimize (1e14 + 1) * x^2 + 2e14 * x * y + (1e14 + 1) * y^2 - 2 * (x - y)",
        -2,
    ),
}
# Those that may stall, with their infima.
DELICATE = {
    "a semidefinite face": (
        "var X[3, 3] symmetric\nminimize 1 + X[3, 3]\n"
        "subject to X in psd, X[1, 1] == 0, 2 * X[1, 2] + X[3, 3] == 3",
        4,
    ),
    "a slope near rounding": (
        "var x, y\nminimize x - (1 + 2^-33) * y\nsubject to x - y >= 1, 0 <= y <= 2^32",
        0.5,
    ),
    "a parabola without end": ("var x, y\nminimize x\nsubject to [[1, x], [x, y]] in psd", -math.inf),
    "a graphical lasso with a constant column": (
        "var T[2, 2] symmetric\nminimize T[1, 1] - log_det(T) + norm1(offdiag(T))",
        -math.inf,
    ),
    "a mean that a zero holds down": ("var x[3]\nminimize 1 - geo_mean(x)\nsubject to x[2] + x[3] <= 0", 1),
    "the edge of a cone": ("var x, y\nminimize 1 + y\nsubject to norm2([x, y]) <= x", 1),
    "a slight slope beside an exponential": ("var x\nminimize exp(-x) + exp(-30) * x", 31 * math.exp(-30)),
    "an exponential below zero": ("var x\nminimize 1\nsubject to exp(x) <= 0", math.inf),
}
HANDICAPS = [
    ["--max-iter", "2"],
    *(
        ["--method", name, "--max-iter", "3000", "--time-limit", "0.2"]
        for name in ("admm", "pdhg", "apg", "ista")
    ),
]


class Trust(unittest.TestCase):
    def assert_true_claims(self, result, optimum):
        slack = 2e-6 * abs(optimum) if math.isfinite(optimum) else 0
        if result["status"] == "optimal":
            self.assertAlmostEqual(result["objective"], optimum, delta=slack)
        if result["status"] in ("infeasible", "unbounded"):
            self.assertEqual(optimum, math.inf if result["status"] == "infeasible" else -math.inf)

    def assert_true_bound(self, text, result, optimum):
        if result.get("bound") is not None:
            excess = result["bound"] - optimum
            self.assertLess(-excess if "maximize" in text else excess, 1e-7 * min(abs(optimum), 1e300))

    def test_hard_models_are_solved_and_proven(self):
        for name, (text, optimum) in OPTIMA.items():
            with self.subTest(name):
                result = solve(text)
                self.assertEqual((result["status"], result["proof"]), ("optimal", "gap"))
                self.assert_true_claims(result, optimum)
                self.assert_true_bound(text, result, optimum)

    def test_a_solve_that_falls_short_claims_nothing_false(self):
        for name, (text, optimum) in (OPTIMA | DELICATE).items():
            for flags in [[], *HANDICAPS]:
                with self.subTest(name, flags=flags):
                    result = solve(text, *flags)
                    self.assert_true_claims(result, optimum)
                    self.assert_true_bound(text, result, optimum)

    def test_columns_of_very_different_sizes_do_not_make_a_poor_fit_zero(self):
        text = "let t = 0:30\nvar w[3]\nminimize sum(huber(hcat(t .^ 0, t .^ 4, t .^ 8) * w - 1))"
        result = solve(text, "--method", "gradient", "--max-iter", "100")
        self.assertTrue(result["status"] != "optimal" or result["objective"] < 1e-9)

    def test_a_ratio_whose_numerator_vanishes_is_an_optimum_of_zero(self):
        result = solve(
            "var x[2], y\nminimize quad_over_lin([[1, 2], [3, 4]] * x, y + 1)\n"
            "subject to sum(x) + y == 1, -2 <= x <= 1"
        )
        self.assertEqual((result["status"], result["proof"]), ("optimal", "gap"))
        self.assertLess(result["objective"], 1e-15)

    def test_only_an_optimal_result_has_a_proof(self):
        self.assertIsNone(solve(OPTIMA["a long triangle"][0], "--max-iter", "1")["proof"])
        self.assertIsNone(solve("var x start 1\nminimize locally sin(x)")["proof"])

    def test_a_model_with_no_optimum_ends_and_names_what_runs_away(self):
        for text, name in (
            ("var level, held\nmaximize sqrt(level) - (held - 1)^2", "level"),
            ("var x[3], held\nminimize sum_squares(x[1:2] - held) - log(x[3]) + abs(held)", "x[3]"),
            ("var level start 2\nminimize locally -log(1 + level^2)", "level"),
        ):
            with self.subTest(text):
                result = solve(text)
                self.assertEqual((result["status"], result["bound"]), ("stalled", None))
                (message,) = [d["message"] for d in result["diagnostics"] if d["code"] == "no-minimum"]
                self.assertIn(name, message)
                self.assertNotIn("held", message)

    def test_a_local_solve_that_cannot_reach_its_constraints_ends(self):
        result = solve(
            "var x[2] start [0.5, 0.1]\nminimize locally x[2]\nsubject to sin(x[1]) * cos(x[2]) >= 2"
        )
        self.assertEqual(result["status"], "stalled")
        self.assertGreaterEqual(result["violation"], 1)
