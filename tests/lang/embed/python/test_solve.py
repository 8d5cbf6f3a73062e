"""Models, results, errors and sweeps."""

import contextlib
import dataclasses
import io
import json
import pickle
import re
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import numpy as np
import pandas as pd
import prox
from support import ENDLESS, ROOT, SHRINK, InFolder, assert_close

Y = {"y": [3, 0.5, -2]}
EVERY_FIELD = """\
param c = [1, 2]
var s, v[2], one[1], M[2, 3]
minimize (s - 3)^2 + sum_squares(v - c) + sum_squares(one - 1) + sum_squares(M - [[1, 2, 3], [4, 5, 6]])
subject to
  cap: s <= 1
  each: v[i] <= 0 for i in 1:2
output row = M[1, :]
"""


class Results(InFolder):
    def test_shapes_and_multipliers(self):
        result = prox.solve(EVERY_FIELD, tol=1e-10)
        self.assertEqual((result.status, result.proof), ("optimal", "gap"))
        self.assertIs(type(result.variables["s"]), float)
        assert_close(result.objective, 4 + 5)
        assert_close(result.variables["M"], [[1, 2, 3], [4, 5, 6]])
        assert_close(result.variables["one"], [1])
        assert_close(result.outputs["row"], [[1, 2, 3]])
        assert_close(result.duals["cap"], 4)
        assert_close(result.duals["each"], [2, 4])

    def test_the_fields_are_those_of_the_json(self):
        Path("m.prox").write_text(EVERY_FIELD)
        command = [Path(sys.executable).with_name("prox"), "m.prox", "--json"]
        printed = json.loads(subprocess.check_output(command))
        result = prox.solve("m.prox")
        self.assertEqual([each.name for each in dataclasses.fields(result)], list(printed))
        self.assertEqual((result.format, list(result.seconds)), (printed["format"], list(printed["seconds"])))
        for group in ("params", "variables", "outputs", "duals"):
            self.assertEqual(list(getattr(result, group)), list(printed[group]))
            for name, value in printed[group].items():
                assert_close(getattr(result, group)[name], value)
        self.assertEqual(prox.__version__, metadata.version("prox-lang"))

    def test_an_outcome_is_a_status(self):
        result = prox.solve("var x\nminimize x\nsubject to x >= 1, x <= 0")
        self.assertEqual((result.status, result.objective, result.variables), ("infeasible", None, {}))
        self.assertIn("infeasible", repr(result) + result._repr_html_())
        result = prox.solve(ENDLESS, max_iter=np.int64(7), average=True, tol=None)
        self.assertEqual((result.status, result.iterations), ("iteration_limit", 7))

    def test_a_result_pickles(self):
        assert_close(pickle.loads(pickle.dumps(prox.solve(SHRINK, Y))).variables["x"], [2, 0, -1])

    def test_files(self):
        Path("in").mkdir()
        Path("in/y.csv").write_text("y\n3\n0.5\n")
        Path("other.csv").write_text("y\n5\n")
        Path("in/m").write_text(SHRINK.replace("y[n]", 'y[n] = load("y.csv")'))
        for model in ("in/m", Path("in/m")):
            assert_close(prox.solve(model).variables["x"], [2, 0])
        assert_close(prox.solve("in/m", {"y": "other.csv"}, files=False).variables["x"], [4])
        assert_close(prox.solve("in/m", files="in").variables["x"], [2, 0])
        Path("elsewhere").mkdir()
        for files in (False, "elsewhere"):
            self.assertRaises(prox.Error, prox.solve, "in/m", files=files)
        self.assertRaises(FileNotFoundError, prox.solve, "absent.prox")

    def test_users_text_stays_text_in_a_notebook(self):
        attack = "<script>alert(1)</script>"
        frame = pd.DataFrame([[1.0]], [attack], [attack])
        text = f"data Y[m, n]\nparam a = 1\nvar X[m, n]\nminimize sum_squares(X - a * Y) # {attack}"
        model = prox.Model(text, {"Y": frame})
        refused = prox.Model(f"param a\nvar x\nminimize a * x^2 # {attack}").sweep("a", [1, -1])
        for shown in (model, model.solve(), refused):
            self.assertNotIn("<script", shown._repr_html_())
            self.assertIn("&lt;script", shown._repr_html_())

    def test_a_large_result_is_shown_briefly(self):
        result = prox.solve("var X[300, 200]\nminimize sum_squares(X - 1)")
        self.assertLess(len(result._repr_html_()), 5000)
        self.assertIn("[300, 200], 60000 nonzero", repr(result))


class Errors(InFolder):
    def test_an_error_carries_its_diagnostics(self):
        with self.assertRaises(prox.Error) as caught:
            prox.solve("var x\nminimize abs(z)")
        error = pickle.loads(pickle.dumps(caught.exception))
        first = error.diagnostics[0]
        self.assertEqual(
            (first.severity, first.code, first.line, first["column"]), ("error", "unknown-name", 2, 14)
        )
        self.assertRegex(str(error), r"(?s)model:2:14: error: .*abs\(z\).*\^")

    def test_bad_syntax_is_refused_at_once(self):
        Path("bytes.prox").write_bytes(b"var x\nminimize \xff\xfe(")
        for model in ("var x\nminimize (x", "bytes.prox", "var x\nminimize \0"):
            self.assertRaises(prox.Error, prox.Model, model)

    def test_each_bad_call_names_its_cause(self):
        calls = [
            ("`y`", {}),
            ("`why`", {"data": {**Y, "why": 1}}),
            ("`mu`", {"data": Y, "params": {"mu": 1}}),
            ("both", {"data": Y, "params": Y}),
            ("toll", {"data": Y, "toll": 1e-3}),
            ("tol", {"data": Y, "tol": -1}),
            ("tol", {"data": Y, "tol": [1]}),
            ("simplex", {"data": Y, "method": "simplex"}),
            ("complex", {"data": {"y": [1j]}}),
            ("complex", {"data": {"y": pd.Series([1j])}}),
            ("not real", {"data": {"y": ["1", "2"]}}),
            ("not real", {"data": {"y": ["1", None]}}),
            ("not real", {"data": {"y": {"a": 1}}}),
            ("3 dimensions", {"data": {"y": np.ones((2, 2, 2))}}),
            ("`y` cannot", {"data": {"y": [[1], [2, 3]]}}),
            ("missing", {"data": {"y": [1, np.nan]}}),
        ]
        for cause, arguments in calls:
            with self.subTest(arguments), self.assertRaisesRegex(prox.Error, cause):
                prox.solve(SHRINK, **arguments)


class Models(InFolder):
    def test_inputs_are_kept_unless_the_call_fails(self):
        model = prox.Model(SHRINK, Y)
        assert_close(model.solve(params={"lambda": 2}).variables["x"], [1, 0, 0])
        for fault in ({"params": {"lamda": 3}}, {"data": {"y": [1j]}}, {"data": {"y": np.eye(2)}}):
            self.assertRaises(prox.Error, model.solve, **fault)
            assert_close(model.solve().variables["x"], [1, 0, 0])
        assert_close(model.solve({"y": [5, 6]}).variables["x"], [3, 4])
        assert_close(model.solve(params={"lambda": "max(y) / 2"}).variables["x"], [2, 3])
        del model.params["lambda"]
        assert_close(model.solve().variables["x"], [4, 5])

    def test_a_solve_starts_from_the_last(self):
        model = prox.Model("var x\nminimize (x - 8)^2")
        step = {"method": "gradient", "step": 0.25, "max_iter": 1}  # halves the distance
        found = [model.solve(warm_start=warm, **step).variables["x"] for warm in (True, True, False)]
        assert_close(found, [4, 6, 4])

    def test_sweeps(self):
        model = prox.Model(SHRINK, Y)
        for values in ([2, 0.25], np.array([2, 0.25]), "[2, 1 / 4]"):
            sweep = model.sweep("lambda", values)
            self.assertEqual((sweep.sweep, [each.params["lambda"] for each in sweep]), ("lambda", [2, 0.25]))
            assert_close([each.variables["x"] for each in sweep.results], [[1, 0, 0], [2.75, 0.25, -1.75]])
        self.assertEqual(model.solve().params["lambda"], 1)
        self.assertEqual([each.status for each in model.sweep("lambda", [-1, 1])], ["error", "optimal"])
        self.assertRaisesRegex(prox.Error, "mu", model.sweep, "mu", [1])


class Manual(InFolder):
    def test_its_code_prints_what_its_comments_say(self):
        code = "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL))
        promised = re.findall(r"print\(.*\)  # (.*)", code)
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(code, {})
        self.assertGreater(len(promised), 5)
        self.assertEqual(printed.getvalue().splitlines(), promised)
