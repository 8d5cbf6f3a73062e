"""Labels that disagree, and booleans."""

import unittest

import numpy as np
import pandas as pd
import prox
from scipy import sparse
from support import assert_close

PORTFOLIO = "data mu[n]\n{} cap\nvar x[n]\nmaximize dot(mu, x)\nsubject to 0 <= x <= {}, sum(x) == 1"
RETURNS = pd.Series({"A": 0.1, "B": 0.2, "C": 0.0})
CAPS = pd.Series({"C": 0.9, "B": 0.1, "A": 0.5})


def portfolio(kind: str, bound: str, caps: pd.Series) -> prox.Result:
    model = prox.Model(PORTFOLIO.format(kind, bound), {"mu": RETURNS})
    return model.solve({"cap": caps}) if kind == "data" else model.solve(params={"cap": caps})


def codes(result: prox.Result) -> list[str]:
    return [each.code for each in result.diagnostics]


class Labels(unittest.TestCase):
    def test_labels_in_another_order_are_warned_of_until_aligned(self) -> None:
        for kind in ("data", "param"):
            self.assertEqual(codes(portfolio(kind, "cap", CAPS)), ["names-differ"])
            self.assertEqual(codes(portfolio(kind, "cap", CAPS.sort_index())), [])
            aligned = portfolio(kind, "align(cap, mu)", CAPS)
            self.assertEqual(codes(aligned), [])
            assert_close(aligned.variables["x"], [0.5, 0.1, 0.4])

    def test_shuffled_row_numbers_are_warned_of(self) -> None:
        text = "data a\ndata b\nvar x\nminimize sum_squares(x * a - b)"
        a = pd.Series([1.0, 2, 3])
        self.assertEqual(codes(prox.solve(text, {"a": a, "b": a[[2, 0, 1]]})), ["names-differ"])
        self.assertEqual(codes(prox.solve(text, {"a": a, "b": a[[0, 1, 2]]})), [])


class Booleans(unittest.TestCase):
    def test_booleans_from_any_source_are_a_mask(self) -> None:
        text = "{} keep\nvar x\nminimize x^2\noutput kept = [10, 20, 30][keep]"
        keep = [True, False, True]
        column = sparse.csc_array(np.array([keep]).T)
        for value in (keep, np.array(keep), np.array(keep, object), pd.Series(keep, dtype="boolean"), column):
            assert_close(prox.solve(text.format("data"), {"keep": value}).outputs["kept"], [10, 30])
            assert_close(prox.solve(text.format("param"), params={"keep": value}).outputs["kept"], [10, 30])

    def test_a_column_of_booleans_beside_numbers(self) -> None:
        frame = pd.DataFrame({"v": [10, 20, 30], "keep": [True, True, True]})
        text = 'data T\nvar x\nminimize x^2\noutput total = sum(T[T[:, "keep"], "v"])'
        self.assertEqual(prox.solve(text, {"T": frame}).outputs["total"], 60)
