"""Constants and outputs on divided rows, in every format, and what is gathered or refused."""

import gzip
import json
import statistics

from support import HEAD, DividedTest, cut

TRIVIAL = "var v\nminimize square(v - 1)\n"

NUMBERS = [
    *(
        "n",
        "X' * y",
        "X' * X",
        "y' * X",
        "dot(y, s)",
        "sum(y)",
        "mean(y)",
        "std(y)",
        "norm2(y)",
        "norm(y, 1)",
    ),
    *('mean(X, by = "col")', 'mean(X\', by = "row")', 'std(X, by = "col")', 'std(X, by = "all")', "cov(X)"),
    *("max(y)", 'min(X, by = "col")', "norm_inf(X' * (y - mean(y)))", 'sum(max(X, by = "row"))'),
    *("standardize(X)' * center(y)", "sum(standardize(X[s > 0, :], like = X[s < 0, :]) .^ 3)"),
    *(
        "sum_squares(standardize(0 * y + 0.1))",
        "rows(X[y > 1 and not (s > 0), :])",
        "sum(y[50:60])",
        "X[58, :]",
    ),
    *("hcat(ones(n), X[:, [2, 1]])' * y", "(1:n)' * y", "onehot(class)' * y", "unique(counts)", "y[end]"),
    *(
        "sum(y[i] * X[i, 2] for i in 1:n)",
        "mean(sign(v * y) == s)",
        "sum(y[y > 100])",
        "length(y)",
        "sum(X'[2, :])",
    ),
]


def outputs(expressions: list[str]) -> str:
    return "".join(f"output o{k} = {text}\n" for k, text in enumerate(expressions))


class ConstantsTest(DividedTest):
    def test_numbers(self) -> None:
        model = HEAD + TRIVIAL + outputs(NUMBERS)
        expected = self.solve(0, model)["outputs"]
        y = [row[0] for row in self.rows]
        for processes in (2, 7):
            found = self.solve(processes, model)["outputs"]
            self.assert_close(found, expected, 1e-10)
            self.assert_close([found["o6"], found["o7"]], [statistics.fmean(y), statistics.pstdev(y)], 1e-12)

    def test_tables_with_text_and_missing_cells(self) -> None:
        lines = [
            f"r{i},{row[0]},{'NA' if i % 7 == 0 else row[4]},"
            f"{'abc'[i * i % 5 % 3] if i > 99 else 'a'},{'x' if i == 230 else 1}\n"
            for i, row in enumerate(self.rows)
        ]
        for k, part in enumerate(cut(lines)):
            self.write(f"t-{k}.csv.gz", gzip.compress(("id,y,x,kind,code\n" + "".join(part)).encode()))
        model = 'data T = load("t-*.csv.gz")\nlet C = complete(T)\n'
        model += 'let X[n, p] = hcat(C[:, "x"], onehot(C[:, "kind"]))\nvar w[p]\n'
        model += 'minimize sum_squares(X * w - C[:, "y"])'
        model += ' + sum_squares(observed(T[:, "x"] * w[1] - T[:, "y"]))\n'
        model += outputs(['sum(T[:, "code"] == "1")', 'sum(ismissing(T[:, "x"]))', 'max(T[:, "x"])'])
        model += 'output z = sum_squares(fill_missing(standardize(drop(T, ["id", "kind", "code"])), 0))\n'
        for processes in (0, 3, 7):
            self.solve(processes, model, "--out", f"out{processes}", "--tol", "1e-12")
            result = json.loads((self.folder / f"out{processes}/result.json").read_text())
            self.assert_close(result["outputs"], {"o0": 239, "o1": 35, "o2": None, "z": 240 + 205}, 1e-12)
        named = [
            [line.split(",") for line in (self.folder / f"out{k}/w.csv").read_text().split()[1:]]
            for k in (0, 7)
        ]
        for (name, value), (found_name, found) in zip(*named, strict=True):
            self.assertEqual(found_name, name)
            self.assertAlmostEqual(float(found), float(value), delta=1e-6)

    def test_labels_and_levels_are_judged_on_all_rows(self) -> None:
        for k, rows in enumerate(("a,1\na,2\n", "b,4\nb,8\n", "c,16\nb,32\n")):
            self.write(f"t-{k}.csv", "kind,v\n" + rows)
        model = 'data T = load("t-*.csv")\nlet kind = T[:, "kind"]\n' + TRIVIAL
        sums = ['sum(kind == "c")', 'sum(kind == "B")', 'onehot(kind, base = "b")\' * T[:, "v"]']
        found = self.solve(3, model + outputs(sums))
        self.assertEqual(found["outputs"], {"o0": 1, "o1": 0, "o2": [3, 16]})
        self.assertEqual([each["hint"] for each in found["diagnostics"]], ['did you mean "b"?'])

    def test_other_formats(self) -> None:
        for k, value in enumerate((3, 5, 9)):
            self.write(
                f"a-{k}.mtx", f"%%MatrixMarket matrix coordinate real general\n2 3 1\n2 {k + 1} {value}\n"
            )
            self.write(f"b-{k}.pgm", f"P2\n2 1\n10\n{value} 1\n")
            self.write(f"c-{k}.svm", f"1 {k}:{value}\n")
            self.write(f"d-{k}.csv", ("" if k else "u,v\n") + f"{value},1\n1,1\n")
        names = {"A": "a-*.mtx", "B": "b-*.pgm", "C": "c-*.svm", "E": "d-*.csv"}
        model = "".join(f'data {name} = load("{path}")\n' for name, path in names.items()) + TRIVIAL
        found = self.solve(
            3, model + outputs([*(f'sum({name}, by = "col")\'' for name in "ABC"), 'sum(E[:, "u"])'])
        )
        self.assert_close(
            found["outputs"], {"o0": [3, 5, 9], "o1": [1.7, 0.3], "o2": [3, 3, 5, 9], "o3": 20}, 1e-12
        )

    def test_separate_patterns_pair_off(self) -> None:
        self.write_parts([row[:1] for row in self.rows], stem="y")
        self.write_parts([row[:1] for row in self.rows], (100, 140), "other")
        model = HEAD + 'data Y = load("y-*.npy")\n' + TRIVIAL + "output apart = norm1(Y - y)"
        self.assertEqual(self.solve(3, model)["outputs"]["apart"], 0)
        self.assertEqual(self.solve(3, model, "--data", "Y=other-*.npy", gather=True)["outputs"]["apart"], 0)
        refused = self.solve(3, model, "--data", "Y=other-*.npy", code=1)
        self.assertIn("divided differently", refused["diagnostics"][0]["message"])

    def test_what_is_small_is_gathered(self) -> None:
        model = (
            HEAD
            + "var w[p]\nminimize sum_squares(X * w - y + median(y))\n"
            + "output fit = X * w\noutput low = sort(y)[1:3]"
        )
        found = self.solve(3, model, gather=True)
        self.assertEqual(found["method"], "divided-newton")
        self.assertEqual(found["outputs"]["low"], sorted(row[0] for row in self.rows)[:3])
        self.assert_close(found["outputs"], self.solve(0, model)["outputs"], 1e-5)
        minimax = HEAD + "var w[p]\nminimize norm_inf(X * w - y)\nsubject to X * w <= 3"
        self.assert_close(
            self.solve(3, minimax, gather=True)["objective"], self.solve(0, minimax)["objective"], 1e-6
        )

    def test_what_is_too_large_says_why(self) -> None:
        model = HEAD + "let a = sort(y)\nvar w[p]\nminimize norm_inf(X * w - y)\nsubject to X * w <= 3"
        messages = [each["message"] for each in self.solve(2, model, code=1)["diagnostics"]]
        self.assertEqual(len(messages), 3)
        self.assertRegex(messages[0], "`sort` needs all the rows at once.*240×1 is too large to gather")
        self.assertRegex(messages[1], "`norm_inf` needs all the rows at once.*hold a variable")
