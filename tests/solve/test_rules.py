"""The calculus rules: each model is one prox, and that prox agrees with the interior-point method."""

import unittest

from runner import solve

DECLARATIONS = "let v = [3, -1, 0.2, 2.5, -4, 2.4]\nlet groups = [1, 1, 2, 2, 3, 3]\nvar x[6]\n"
RULES = (
    " + norm1([1, 0, 2, 1, 3, 0.5] .* (x - 1))",
    " + sum(hinge(-2 * x)) + sum(x)\nsubject to -1 <= x <= 2",
    " + norm1(x) + 1.5 * group_norm(x, groups)",
    " + 2 * norm2(x)\nsubject to x >= 0",
    " + 0.3 * norm1(x) + tv(x)\nsubject to x <= 1.5",
    " + slope(x, linspace(2, 0.1, 6))\nsubject to x >= 0",
    " + norm1(dct(x))",
    " + 2 * norm_inf(3 * x[2:5] + 1)",
    " - sum(log(x))\nsubject to x <= 2",
    " - sum(entr(x))\nsubject to x in simplex",
    "\nsubject to 0 <= x <= 1, [1, 2, 3, 1, 2, 3]' * x <= 2",
    "\nsubject to x >= 0, sum(x[1:3]) == 1, sum(x[4:6]) == 2",
    "\nsubject to norm1(x) <= 3, x >= 0",
    "\nsubject to norm2(x[1:5]) <= x[6]",
    "\nsubject to rel_entr(x[3], x[2]) <= -x[1]",
)


class Rules(unittest.TestCase):
    def test_each_rule_gives_the_prox(self):
        for rest in RULES:
            text = DECLARATIONS + "minimize 0.5 * sum_squares(x - v)" + rest
            with self.subTest(rest):
                direct = solve(text, "--method", "prox", "--tol", "1e-10")
                self.assertEqual((direct["status"], direct["iterations"]), ("optimal", 1))
                conic = solve(text, "--method", "interior-point", "--tol", "1e-8")
                self.assertAlmostEqual(
                    direct["objective"], conic["objective"], delta=1e-7 * abs(conic["objective"])
                )

    def test_terms_that_no_rule_fuses_are_not_one_prox(self):
        for rest in (
            " + norm2(x) + norm1(x - 1)",
            " + tv(x) + norm1((1:6) .* x)",
            " + norm2(x[1:4]) + norm2(x[3:6])",
        ):
            with self.subTest(rest):
                result = solve(DECLARATIONS + "minimize 0.5 * sum_squares(x - v)" + rest, "--method", "prox")
                self.assertEqual(result["status"], "error")
