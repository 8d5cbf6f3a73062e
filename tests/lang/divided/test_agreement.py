"""Any number of processes gives the answer of prox, with nothing gathered."""

import random

from support import HEAD, DividedTest, cut, table

ONE = HEAD + "var w[p], b\n"
MANY = HEAD + "let Y = onehot(class)\nvar W[p, 3], c[3]\nlet Z = X * W + ones(n) * c'\n"

EVERY_COUNT = {
    "lasso": ONE + "minimize sum_squares(X * w + b - y) / (2 * n) + 0.1 * norm1(w)",
    "logistic": ONE + "minimize mean(logistic(-s .* (X * w + b))) + 0.02 * norm1(w)",
    "hinge": ONE + "minimize 0.5 * sum_squares(w) + sum(hinge(s .* (X * w + b)))",
    "pinball": ONE + "minimize sum(pinball(y - X * w - b, 0.8)) + 3 * norm1(w)",
}

MODELS = {
    "poisson": ONE + "let z = X * w + b\nmaximize counts' * z - sum(exp(z)) - 5 * elastic_net(w, 0.5)",
    "likelihood": ONE + "let z = X * w + b\nminimize (sum(logistic(z)) - (s > 0)' * z) / n + 0.02 * norm1(w)",
    "huber in groups": ONE
    + "minimize sum(huber(X * w + b - y, 0.3)) + 9 * group_norm(w, [1, 1, 2, 2, 3, 3])",
    "constraints": ONE
    + "minimize norm2(X * w + b - y)^2 + tv(w)\nsubject to w >= -0.5, sum(w) == 1, norm2(w) <= 1",
    "affine sum as a constraint": ONE
    + "minimize sum(logistic(-s .* (X * w + b)))\nsubject to mean((X * w)[y > 1]) <= 0.1",
    "masks and two losses": ONE + "let r = X * w + b - y\nminimize norm1(r[s > 0]) + r[s < 0]' * r[s < 0]",
    "a loop over rows": ONE
    + "minimize mean(log(1 + exp(-s[i] * (X[i, :] * w + b))) for i in 1:n) + 0.01 * norm2(w)",
    "weighted hinge": ONE + "minimize sum(counts .* max(0, 1 - s .* (X * w + b))) + 4 * norm1(w)",
    "value at risk": ONE + "minimize b + mean(pos(-X * w - b)) / 0.1\nsubject to w in simplex",
    "tube": ONE + "minimize sum_squares(w) + sum(pos(abs(X * w + b - y) - 0.2))",
    "multinomial": MANY
    + 'minimize sum(log_sum_exp(Z, by = "row")) - dot(Y, Z) + 3 * sum(norm2(W, by = "row"))',
    "multiclass hinge": MANY.replace(" + ones(n) * c'", "")
    + 'minimize sum(max(Z + 1 - Y, by = "row") - sum(Y .* Z, by = "row")) + sum_squares(W)',
}

WITHOUT_BOUND = {
    "norm": ONE + "minimize norm2(X * w + b - y) + 0.5 * norm1(w)",
    "loss as a constraint": ONE + "minimize norm1(w)\nsubject to sum_squares(X * w + b - y) <= 100",
    "not convex": ONE + "minimize locally sum_squares(tanh(X * w + b) - s) + sum_squares(w)",
}


def libsvm(rows: int, features: int, entries: int) -> list[str]:
    draw = random.Random(2)
    lines = []
    for i in range(rows):
        # Early rows stop short of the last features, so that the files differ in width.
        places = sorted({1, *draw.sample(range(2, features // (2 if i < 60 else 1) + 1), entries)})
        values = [round(draw.gauss(0, 1), 3) for _ in places]
        label = 1 if values[0] + draw.gauss(0, 0.7) > 0 else -1
        lines.append(f"{label} " + " ".join(f"{j}:{v}" for j, v in zip(places, values, strict=True)) + "\n")
    return lines


class AgreementTest(DividedTest):
    def test_one_two_three_and_seven_processes(self) -> None:
        for name, model in EVERY_COUNT.items():
            with self.subTest(name):
                self.assertEqual(self.assert_agrees(model, (1, 2, 3, 7))["method"], "divided-newton")

    def test_losses_penalties_and_constraints(self) -> None:
        for k, (name, model) in enumerate(MODELS.items()):
            with self.subTest(name):
                self.assertEqual(
                    self.assert_agrees(model, (7 if k % 5 == 4 else 3,))["method"], "divided-newton"
                )

    def test_sums_inside_other_functions(self) -> None:
        for name, model in WITHOUT_BOUND.items():
            with self.subTest(name):
                self.assert_agrees(model, (2,), proven=False)

    def test_named_methods(self) -> None:
        for method in ("apg", "fista"):
            with self.subTest(method):
                found = self.assert_agrees(EVERY_COUNT["logistic"], (2,), "--method", method)
                self.assertEqual(found["method"], method)

    def test_a_planted_fit_is_found(self) -> None:
        self.write_parts([[2 * row[4] - row[6] + 3, *row[1:]] for row in self.rows])
        found = self.solve(3, ONE + "minimize sum_squares(X * w + b - y)")
        self.assertEqual(found["status"], "optimal")
        self.assert_close(found["variables"], {"w": [2, 0, -1, 0, 0, 0], "b": 3}, 1e-6)

    def test_a_working_set_leaves_exact_zeros(self) -> None:
        self.write_parts(table(240, 400))
        for penalty in ("0.05 * norm1(w)", "0.09 * group_norm(w, ceil((1:p) / 4))"):
            with self.subTest(penalty):
                found = self.assert_agrees(
                    ONE + f"minimize mean(logistic(-s .* (X * w + b))) + {penalty}", (3,)
                )
                self.assertGreater(found["variables"]["w"].count(0), 300)

    def test_sparse_parts_of_different_widths(self) -> None:
        head = 'data D = load("wide-*.libsvm")\nlet X[n, p] = {}(D[:, 2:end])\nlet s = D[:, 1]\nvar w[p], b\n'
        for features, scaling, objective in (
            (300, "standardize", "sum(logistic(-s .* (X * w + b))) + 8 * norm1(w)"),
            (3000, "", "sum(logistic(-s .* (X * w + b))) + sum_squares(w)"),
            (3000, "", "sum(hinge(s .* (X * w + b))) + sum_squares(w)"),
        ):
            with self.subTest(objective):
                for k, lines in enumerate(cut(libsvm(240, features, 8))):
                    self.write(f"wide-{k}.libsvm", "".join(lines))
                self.assert_agrees(head.format(scaling) + "minimize " + objective, (3,))

    def test_infeasible_and_unbounded(self) -> None:
        fit = ONE + "minimize sum(logistic(-s .* (X * w)))"
        self.assertEqual(
            self.solve(2, fit + "\nsubject to w >= 0, sum(w) <= -1", code=3)["status"], "infeasible"
        )
        self.assertEqual(self.solve(2, fit + " + b", code=3)["status"], "unbounded")

    def test_rounds_are_few(self) -> None:
        self.write("m.prox", EVERY_COUNT["logistic"])
        rounds = {}
        for method in ("auto", "apg"):
            log = self.run_on(2, "m.prox", "--verbose", "--method", method)[1]
            rounds[method] = int(log.split("solve: ")[1].split()[0])
        self.assertLess(2 * rounds["auto"], rounds["apg"])
