"""The structured methods, against the interior-point method and against optima known in closed form."""

import unittest

from runner import solve

ROWS = "let X = randn(30, 8, seed = 1)\nlet y = sign(randn(30, seed = 2))\nlet c = 0.5 + rand(30, seed = 3)\n"
SAMPLES = "let A = randn({}, 6, seed = 4)\nlet S = A' * A / rows(A)\nvar T[6, 6] symmetric\n"
LIKELIHOOD = SAMPLES.format(12) + "minimize trace(S * T) - log_det(T) + "
TABLE = "let M = randn(7, 2, seed = 5) * randn(2, 5, seed = 6) + 0.2 * randn(7, 5, seed = 7)\n"
SERIES = "let y = cumsum(randn(60, seed = 8))\nlet c = 0.2 + rand(60, seed = 9)\nvar x[60]\nminimize "

MODELS = {
    "dual-cd": [
        ROWS + "var w[8]\nminimize 0.5 * sum_squares(w) + 2 * sum(hinge(y .* (X * w)))",
        ROWS + "var w[8]\nminimize sum((1:8) .* (w - 1) .^ 2) + sum(w) + sum(c .* pinball(y - X * w, 0.3))",
        ROWS + "var w[8], b\nminimize sum_squares(w) + 3 * b^2 + norm1(X * w + b - c)",
        ROWS + "var w[8], b\nminimize sum_squares(w) + sum(hinge(y .* (X * w + b)))",
        ROWS + "var b, w[8]\nminimize sum((1:8) .* w .^ 2) + sum(pinball(100 + y - X * w - 2 * b, 0.3))",
        ROWS + "var w[8], b\nminimize sum_squares(w - 1) + norm1(X * w + c * b - y)",
        "let X = sparse([1, 1, 2, 4, 4], [1, 3, 2, 1, 2], [2, -1, 3, 1, 1], 4, 3)\n"
        "var w[3]\nminimize sum_squares(w) + norm1(X * w - [1, 2, 3, 4])",
    ],
    "knots": [
        SERIES + "0.5 * sum_squares(x - y) + 3 * norm1(diff(x, 2))",
        SERIES + "sum_squares(y - x) + 0.01 * norm1(diff(x, 2))",
        SERIES + "sum_squares(x - y) + 5000 * norm1(diff(x, 2))",
        SERIES + "sum(c .* (x - y) .^ 2) + sum(c[2:59] .* abs(-4 * diff(x, 2)))",
        "var x[3]\nminimize sum_squares(x - [0, 5, 1]) + norm1(diff(x, 2))",
    ],
    "glasso": [
        LIKELIHOOD + "0.1 * norm1(offdiag(T))",
        LIKELIHOOD + "0.4 * norm1(T)",
        LIKELIHOOD + "0.1 * norm1(T) + 0.3 * sum_squares(T)",
        LIKELIHOOD + "0.1 * norm1(T)\nsubject to\n T >= 0",
        SAMPLES.format(3) + "minimize 3 * (trace(S * T) - log_det(T)) + norm1(abs(S) .* offdiag(T))",
    ],
    "soft-impute": [
        TABLE + "var X[7, 5]\nminimize sum_squares((rand(7, 5) > 0.4) .* (X - M)) + norm_nuc(X)",
        "var X[40, 30]\n"
        "minimize norm_nuc(X) + 0.5 * sum_squares(entries(X, [1, 40, 40], [1, 9, 9]) - [3, 4, 6])",
        "let k = 1:200\nvar X[200, 230]\n"
        "minimize norm_nuc(X) + sum_squares(2 * entries(X, k, 231 - k) - 0.125 - 3 * (k <= 4)) / 8",
    ],
    "low-rank-split": [
        TABLE + "var L[7, 5], S[7, 5]\nminimize norm_nuc(L) + 0.4 * norm1(S)\nsubject to\n L + S == M",
        TABLE + "var S[5, 7], L[5, 7]\nminimize 2 * norm_nuc(L) + norm1(S)\nsubject to\n 3 * L == M' + 2 * S",
        TABLE + "var L[7, 5]\nminimize norm_nuc(L) + 0.4 * norm1(M - L)",
        TABLE + "var L[7, 5]\nminimize norm_nuc(L) + sum(huber(M - 2 * L, 0.2))",
    ],
}
# Entries in rows and columns of their own are singular values: 3 shrinks to 2, and 4 and 6 meet at 4.5.
# In the large one, four of 1.5625 shrink by 1, and 196 of 0.0625 vanish.
BY_HAND = {MODELS["soft-impute"][1]: 2.5 + 5.75, MODELS["soft-impute"][2]: 4 * 1.0625 + 196 * 0.0625**2 / 2}


class Structured(unittest.TestCase):
    def assert_optimum(self, result, optimum):
        self.assertEqual(result["status"], "optimal")
        self.assertAlmostEqual(result["objective"], optimum, delta=2e-8 * abs(optimum))
        self.assertLessEqual(result["bound"], optimum + 1e-8 * abs(optimum))
        self.assertGreaterEqual(result["bound"], optimum - 1e-7 * abs(optimum))

    def test_each_agrees_with_the_interior_point_method(self):
        for method, texts in MODELS.items():
            for text in texts:
                with self.subTest(text, method=method):
                    optimum = BY_HAND.get(text)
                    if optimum is None:
                        optimum = solve(text, "--method", "interior-point", "--tol", "1e-8")["objective"]
                    self.assert_optimum(solve(text, "--method", method, "--tol", "1e-8"), optimum)
                    early = solve(text, "--method", method, "--max-iter", "2")
                    if early["bound"] is not None:
                        self.assertLessEqual(early["bound"], optimum + 1e-8 * abs(optimum))

    def test_other_structures_are_declined(self):
        for method, text in {
            "dual-cd": ROWS + "var w[8]\nminimize sum_squares(w[3:8]) + sum(hinge(y .* (X * w)))",
            "glasso": LIKELIHOOD + "norm1(T - 1)",
            "soft-impute": TABLE + "var X[7, 5]\nminimize norm_nuc(X) + sum_squares(M' * X - 1)",
            "low-rank-split": TABLE + "var X[7, 5]\nminimize norm_nuc(X) + norm1(M' * X - 1)",
        }.items():
            with self.subTest(method):
                self.assertIn("the model is not", str(solve(text, "--method", method)["diagnostics"]))

    def test_a_large_completion_is_proven_along_a_sweep(self):
        # One seen entry in each row and column: the answer is the soft threshold of those entries.
        n = 240
        text = (
            f"param weight\nlet i = 1:{n}\nvar X[{n}, {n + 10}]\n"
            "minimize 0.5 * sum_squares(entries(X, i, i + 3) - 100 ./ i) + weight * norm_nuc(X)"
        )
        weights = (200, 30, 9, 4.1)
        results = solve(text, "--sweep", f"weight={list(weights)}", "--tol", "1e-8")["results"]
        for weight, result in zip(weights, results, strict=True):
            seen = [100 / i for i in range(1, n + 1)]
            optimum = sum(v * v / 2 if v <= weight else weight * (v - weight / 2) for v in seen)
            self.assertEqual(result["method"], "soft-impute")
            self.assert_optimum(result, optimum)

    def test_a_low_rank_matrix_is_recovered_from_outliers(self):
        # Rank one with flat singular vectors, and one outlier in each row and column: recovery is exact.
        text = (
            "var L[180, 180], S[180, 180]\nminimize norm_nuc(L) + 0.1 * norm1(S)\n"
            "subject to\n L + S == 2 * ones(180, 180) + 7 * eye(180)"
        )
        result = solve(text, "--tol", "1e-8")
        self.assertEqual(result["method"], "low-rank-split")
        self.assert_optimum(result, 2 * 180 + 0.1 * 7 * 180)


if __name__ == "__main__":
    unittest.main()
