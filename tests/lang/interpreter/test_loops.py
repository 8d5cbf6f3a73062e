"""A loop that is taken as one vector means what it does pass by pass."""

from support import CommandTest

START = """\
let n = 40
let A = randn(n + 2, 3, seed = 1)
let c = 0.1 + 0.8 * rand(n + 2, seed = 2)
let g = ceil(n * rand(n + 2, seed = 3))
let Q = [[3, 1, 0], [0, 2, -1], [1, 0, 2]]
let W = randn(n, n + 2, seed = 4) > 1.8
var x[n + 2], w[3], X[n + 2, 3]
minimize sum_squares(x - 1 - c) + sum_squares(w - 1) + sum_squares(X - A)"""

# In these, @ is the loop's name.
TERMS = [
    "quad_form(X[@, :] - c[@], Q)",
    "-quad_form(X[@, :]', -Q) + quad_form(pos(X[@ + 1, :]), diag([1, 0, 2]))",
    "c[@] * (X[@, :] - A[@ + 1, :]) * Q * (X[@, :] - A[@ + 1, :])' / 2",
    "X[@, :] * A' * A * X[@, :]' + 2 * X[@, :] * X[@, :]'",
    "sum_squares(A[@:@ + 1, :] * w - X[@:@ + 1, :] * A[@, :]' - x[@:@ + 1])",
    "sum_squares(Q * X[@:@ + 1, :]' - A[@:@ + 2, 1:2]) + sum_squares(x[@:@ + 1]' * A[@:@ + 1, :])",
    "sum_squares([[c[@], 1], [2, -c[@]]] * X[@, 1:2]' - reshape(X[@:@ + 1, :], 3, 2)[2, :]')",
    "norm_fro(vcat(X[@:@ + 1, :], w') - A[@:@ + 2, :]) + dot(X[@:@ + 1, :], A[@ + 1:@ + 2, :])",
    "huber(x[@], M = c[@]) + pinball(X[@, 1], c[@]) + abs(x[@])^(1 + mod(@, 3))",
    "norm1(diff(X[@, :])) + sum_squares(cumsum(X[@, :]')) + elastic_net(X[@, :], 0.3)",
    "quad_over_lin(X[@, :], x[@]) + norm(X[@, :], 1 + mod(@, 2))",
    "log_sum_exp(X[@, :] * Q) - (X[@, :] * Q)[1 + mod(@, 3)]",
    "norm2(x[@:@ + mod(@, 3)])^2 + log(sum(exp(x[@:@ + mod(@, 2)])))",
    "0.3 * norm2(x[g == @]) + sum(x[find(W[@, :])]) / 9 + sum_squares(x[W[@, :]])",
    "max(x[j] for j in @:@ + mod(@, 3)) + norm2([x[j] - j / 9 for j in @:@ + mod(@, 2)])",
    "x[@]^2 + x[@] * X[@, 1] + X[@, 1]^2",
]
CONSTRAINTS = [
    "X[@, :] in simplex",
    "x[@:@ + mod(@, 2)] / 4 + X[@, 1:1 + mod(@, 2)]' in simplex",
    "sum(x[@:@ + mod(@, 3)]) + X[@, 1] <= 2",
    "sum(x[g == @]) <= 1",
    "norm2(X[@, 1:2 + mod(@, 2)]) <= c[@]",
    "-0.5 <= X[@, 1:1 + mod(@, 3)]' <= c[@]",
    "quad_form(X[@, :], Q) <= c[@]",
    "X[@:@ + 1, 1:2] * [[1, 2], [0, 1]] <= c[@]",
]


class LoopTest(CommandTest):
    def both_ways(self, rest: str) -> None:
        results = []
        # `sort` takes no value that varies, and so has the loop unrolled.
        for name in ("i", "sort(i)"):
            self.write("m.prox", START + rest.replace("@", name))
            results.append(self.json("m.prox", "--tol", "1e-9"))
        whole, unrolled = results
        self.assert_close(whole["objective"], unrolled["objective"], 1e-5)
        self.assert_close(whole["violation"], 0, 1e-6)
        for field in ("variables", "outputs", "duals"):
            for name, value in unrolled[field].items():
                self.assert_close(whole[field][name], value, 2e-2)

    def test_terms(self) -> None:
        for term in TERMS:
            with self.subTest(term):
                self.both_ways(f" + sum({term} for i in 1:n)\noutput each = [{term} for i in 1:n]")

    def test_constraints(self) -> None:
        for constraint in CONSTRAINTS:
            for name in ("", "named: "):
                with self.subTest(name + constraint):
                    self.both_ways(f"\nsubject to {name}{constraint} for i in 1:n")
