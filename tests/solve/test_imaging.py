"""The methods for images and lines, against the interior-point method and closed forms."""

import random
import unittest

from runner import solve

BLUR = 'conv2([[1, 3], [2, 5], [0, 1]] / 12, X, mode = "circular")'
BOX = "\nsubject to 0.3 <= X <= 0.8"

# An objective, and the methods that must solve it. Under admm the linear step is by a transform.
MODELS = (
    ("0.5 * sum_squares(X - Y) + 0.1 * tv(X)", ("fourier-admm", "admm")),
    ("0.5 * sum_squares(X - Y) + 0.1 * tv(X)" + BOX, ("fourier-admm",)),
    ("sum_squares(1000 + Y - 3 * X) + 0.2 * tv(-2 * X) + 7", ("fourier-admm",)),
    ("0.5 * sum_squares(X - Y) + 50 * tv(X)", ("fourier-admm",)),
    ("0.5 * sum_squares(X - Y) + 0.1 * tv_aniso(X)", ("rows-columns", "fourier-admm")),
    ("2 * sum_squares(X - Y) + 0.1 * tv_aniso(-3 * X)" + BOX, ("rows-columns", "fourier-admm")),
    (f"0.5 * sum_squares({BLUR} - Y) + 0.02 * tv(X)", ("fourier-admm", "admm")),
    (f"sum_squares(Y + 5 * {BLUR}) + 0.1 * tv_aniso(2 * X)", ("fourier-admm",)),
    (f"0.5 * sum_squares({BLUR} - Y) + 0.02 * tv(X)" + BOX, ("admm",)),
    (f"0.5 * sum_squares({BLUR} - Y) + 0.1 * sum(abs(X))", ("admm",)),
)


def image_model(rows, cols, objective):
    noise = random.Random(rows)
    pixels = [
        [round((2 * i < rows) * (3 * j > cols) + noise.gauss(0, 0.2), 3) for j in range(cols)]
        for i in range(rows)
    ]
    return f"let Y = {pixels}\nvar X[{rows}, {cols}]\nminimize {objective}"


class Imaging(unittest.TestCase):
    def test_agreement_with_the_interior_point_method(self):
        # Lengths of every radix, primes, and more rows than one strip of vector lanes.
        for shape in ((3, 2), (7, 30), (40, 17)):
            for objective, methods in MODELS:
                text = image_model(*shape, objective)
                optimum = solve(text, "--method", "interior-point", "--tol", "1e-8")["objective"]
                for method in methods:
                    with self.subTest(objective, shape=shape, method=method):
                        result = solve(text, "--method", method)
                        self.assertEqual(result["status"], "optimal")
                        self.assertAlmostEqual(result["objective"], optimum, delta=1.01e-6 * optimum)
                        if method != "admm":
                            self.assertLessEqual(result["bound"], optimum * (1 + 1e-9))

    def test_a_run_cut_short_claims_nothing_false(self):
        for objective, methods in MODELS:
            text = image_model(6, 5, objective)
            optimum = solve(text, "--method", "interior-point", "--tol", "1e-8")["objective"]
            with self.subTest(objective):
                result = solve(text, "--method", methods[0], "--max-iter", "2")
                self.assertGreaterEqual(result["objective"], optimum * (1 - 2e-8))
                if result["bound"] is not None:
                    self.assertLessEqual(result["bound"], optimum * (1 + 1e-9))

    def test_a_long_line_is_judged_in_parts(self):
        # Each half of a step moves towards the other by weight / length = 0.1.
        for threads in ("1", "2"):
            text = (
                "let y = [i > 30000 for i in 1:60000]\nvar x[60000]\n"
                "minimize sum_squares(x - y) + 6000 * tv(x) + 1"
            )
            result = solve(text, "--threads", threads)
            self.assertEqual((result["status"], result["method"]), ("optimal", "prox"))
            for key in ("objective", "bound"):
                self.assertAlmostEqual(result[key], 600 + 4800 + 1, delta=1e-6)
