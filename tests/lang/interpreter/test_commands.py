"""What each command prints, and its exit code."""

import csv
import re
import subprocess

from support import ENDLESS, ENDLESS_FLAGS, LASSO, PROX, ROOT, CommandTest


class Run(CommandTest):
    def test_json_has_the_documented_fields(self) -> None:
        result = self.json("run", "m.prox")
        fields = "format status objective bound proof violation method iterations seconds"
        self.assertEqual(
            list(result), [*fields.split(), "params", "variables", "outputs", "duals", "diagnostics"]
        )
        self.assertEqual(list(result["seconds"]), ["load", "compile", "solve", "write"])
        self.assertEqual(
            (result["format"], result["status"], result["params"]), (1, "optimal", {"lambda": 1})
        )
        self.assert_close(
            [result["objective"], result["bound"], result["outputs"]["size"]], [4.125, 4.125, 3]
        )
        self.assert_close(result["variables"]["w"], [2, 0, -1])

    def test_text_names_the_entries(self) -> None:
        text = self.prox("m.prox").stdout
        for pattern in (r"status +optimal", r"objective +4\.125", r"age +2\n", r"size = 3\n"):
            self.assertRegex(text, pattern)
        self.assertEqual(self.prox("m.prox", "--quiet").stdout, "")

    def test_long_values_are_abridged_unless_verbose(self) -> None:
        model = "var x[500]\nminimize sum_squares(x - (1:500))"
        self.assertLess(len(self.prox("-", input=model).stdout.splitlines()), 40)
        verbose = self.prox("-", "--verbose", input=model)
        self.assertRegex(verbose.stdout, r"\n +250 +250\n")
        self.assertIn("solving", verbose.stderr)

    def test_shapes_and_numbers_survive_the_json(self) -> None:
        model = "var a, v[1], M[2, 1]\nminimize a^2 + v^2 + sum_squares(M)\n"
        model += "output r = [[0.1 + 0.2, inf], [1e-320, 7]]"
        result = self.json("-", input=model)
        self.assert_close(list(result["variables"].values()), [0, [0], [[0], [0]]])
        self.assertEqual(result["outputs"]["r"], [[0.1 + 0.2, None], [1e-320, 7]])

    def test_bindings_replace_data_and_parameters(self) -> None:
        self.write("other.csv", "y\n10\n-20\n")
        result = self.json("m.prox", "--data", "T=other.csv", "--set", "lambda=max(y) / 2")
        self.assert_close(result["variables"]["w"], [5, -15])

    def test_a_maximum_has_its_own_sign_and_multipliers(self) -> None:
        model = """var x[2], z[2]
maximize 30 - sum_squares(x - 3) - sum_squares(z)
subject to
  cap: sum(x) <= 2
  each: z[i] >= i for i in 1:2"""
        result = self.json("-", "--tol", "1e-9", input=model)
        self.assert_close(result["objective"], 17)
        self.assertGreaterEqual(result["bound"], 17 - 1e-9)
        self.assert_close([result["duals"]["cap"], result["duals"]["each"]], [4, [2, 4]], 1e-3)

    def test_flags_win_over_options(self) -> None:
        self.write("m.prox", LASSO + 'option method = "ista"\noption max_iter = 1\noption step = 0.1\n')
        self.assertEqual(self.json("m.prox", code=4)["iterations"], 1)
        result = self.json("--restart", "m.prox", "--method", "fista", "--max-iter", "3", code=4)
        self.assertEqual(
            (result["status"], result["method"], result["iterations"]), ("iteration_limit", "fista", 3)
        )

    def test_trace_has_a_row_for_the_start_and_each_step(self) -> None:
        model = "var x start 8\nmaximize -x^2 / 2"
        flags = ("--method", "gradient", "--step", "0.5", "--max-iter", "3", "--trace", "t.csv")
        self.prox("-", *flags, input=model, code=4)
        rows = csv.DictReader(self.read("t.csv").splitlines())
        found = [(int(row["iteration"]), float(row["objective"])) for row in rows]
        self.assertEqual(found, [(0, -32), (1, -8), (2, -2), (3, -0.5)])

    def test_time_limit_returns_a_point(self) -> None:
        result = self.json("-", *ENDLESS_FLAGS, "--time-limit", "0.05", input=ENDLESS, code=4)
        self.assertEqual((result["status"], len(result["variables"]["x"])), ("time_limit", 2))

    def test_sweep_solves_each_value_in_order(self) -> None:
        sweep = self.json("m.prox", "--sweep", "lambda=[max(y), 1, 0.25]")
        self.assertEqual(sweep["sweep"], "lambda")
        self.assertEqual([each["params"]["lambda"] for each in sweep["results"]], [3, 1, 0.25])
        self.assert_close([each["outputs"]["size"] for each in sweep["results"]], [0, 3, 4.75])
        self.assertEqual([each["seconds"]["load"] > 0 for each in sweep["results"]], [True, False, False])
        table = self.prox("m.prox", "--sweep", "lambda=[3, 1]").stdout
        self.assertRegex(table, r"lambda +status .* size\n3 +optimal +6\.625 .*\n1 +optimal +4\.125 .* 3\n")

    def test_sweep_goes_on_after_a_value_that_fails(self) -> None:
        results = self.json("m.prox", "--sweep", "lambda=[1, -1, 2]", code=1)["results"]
        self.assertEqual([each["status"] for each in results], ["optimal", "error", "optimal"])


class Faults(CommandTest):
    def test_bad_flags_exit_with_2(self) -> None:
        cases = {
            "--tol 2": "between 0 and 1",
            "--max-iter 1.5": "whole",
            "--method newtno": "fista",
            "--step fast": "backtracking",
            "--threads 0": "whole",
            "--set lambda": "NAME=EXPR",
            "--set lamda=1": "lamda",
            "--set lambda=1 --set lambda=2": "twice",
            "--set lambda=1 --sweep lambda=1:2": "both",
            "--sweep lambda=2:1": "lambda",
            "--format npy": "--out",
            "--out o --format xls": "csv",
            "--colour": "--colour",
        }
        for flags, words in cases.items():
            with self.subTest(flags):
                result = self.json("m.prox", *flags.split(), code=2)
                self.assertEqual(result["status"], "error")
                self.assertIn(words, str(result["diagnostics"]))

    def test_bad_options_point_at_their_line(self) -> None:
        self.write("m.prox", LASSO + "option tol = -1\noption maxiter = 5\n")
        found = self.json("m.prox", code=1)["diagnostics"]
        self.assertEqual([(each["line"], each["column"]) for each in found], [(7, 14), (8, 8)])
        self.assertIn("max_iter", found[1]["hint"])

    def test_a_setting_that_is_not_read_is_a_warning(self) -> None:
        self.assertIn("no effect", self.prox("m.prox", "--momentum", "ratio").stderr)

    def test_errors_of_syntax_and_of_names_come_together(self) -> None:
        done = self.prox("-", input="var x\nlet a = nope\nlet b = (1\nminimize x + b", code=1)
        self.assertEqual(re.findall(r"<stdin>:(\d+:\d+): error", done.stderr), ["2:9", "3:9"])
        self.assertEqual(done.stdout, "")

    def test_a_missing_model_is_named(self) -> None:
        self.assertIn("gone.prox", self.prox("gone.prox", code=1).stderr)

    def test_a_method_that_does_not_apply_names_those_that_do(self) -> None:
        (error,) = self.json("-", "--method", "gradient", input=ENDLESS, code=1)["diagnostics"]
        self.assertIn("gradient does not apply", error["message"])
        self.assertIn("subgradient", error["hint"])

    def test_infeasible_names_the_constraints_involved(self) -> None:
        model = "var x[2], y\nminimize y^2\nsubject to\n  sum(x) >= 3\n  y <= 5\n  x <= 1"
        result = self.json("-", input=model, code=3)
        self.assertEqual((result["status"], result["objective"]), ("infeasible", None))
        self.assertEqual(re.findall(r"line (\d)", result["diagnostics"][0]["message"]), ["4", "6"])

    def test_unbounded_names_the_variables_involved(self) -> None:
        result = self.json("-", input="var kept\nvar loose\nminimize (kept - 1)^2 + loose", code=3)
        self.assertEqual(
            re.findall(r"'(\w+)' \(line (\d)", result["diagnostics"][0]["message"]), [("loose", "2")]
        )


class Inspection(CommandTest):
    def test_check_needs_no_data(self) -> None:
        model = "data A[m, n]\nvar x[n]\nminimize sum_squares(A * x)"
        self.assertEqual(self.json("check", "-", input=model)["status"], "ok")
        self.assertIn("nope", self.prox("check", "-", input=model + " + nope", code=1).stderr)
        self.assertIn("--data", self.prox("run", "-", input=model, code=1).stderr)

    def test_ast(self) -> None:
        self.assertEqual(
            self.prox("ast", "-", input="minimize -x^2").stdout, "(minimize (unary - (power x ^ 2)))\n"
        )

    def test_explain_gives_each_role_and_the_lipschitz_constant(self) -> None:
        model = "var x[2]\nminimize 0.5 * sum_squares([[4, 3], [3, 4]] * x - 1)\n  + norm1(x)"
        found = self.json("explain", "-", "--method", "fista", input=model)
        self.assertEqual(
            {term["source"][0]["line"]: term["role"] for term in found["terms"]}, {2: "smooth", 3: "prox"}
        )
        self.assertEqual((found["composite"], found["method"]), (True, "fista"))
        self.assert_close(float(found["chosen"][0]["facts"]["L"]), 49)

    def test_explain_names_the_term_in_the_way(self) -> None:
        self.assertRegex(
            self.prox("explain", "-", input=ENDLESS).stdout, r"Not smooth plus one prox.*\n.*norm1\("
        )

    def test_doc(self) -> None:
        self.assertIn("huber(x, M = 1)", self.prox("doc", "huber").stdout)
        self.assertIn("huber", self.prox("doc", "hubber", code=2).stderr)
        self.assertLessEqual(
            {"load", "hcat", "standardize", "fista", "tol"}, set(self.prox("doc").stdout.split())
        )

    def test_the_function_reference_is_current(self) -> None:
        page = (ROOT / "docs/functions.md").read_text(encoding="utf-8")
        self.assertTrue(
            page == self.prox("doc", "--markdown").stdout, "run: prox doc --markdown > docs/functions.md"
        )

    def test_every_flag_is_in_the_docs_and_the_manual(self) -> None:
        flags = set(re.findall(r"--[a-z-]+", self.prox("--help").stdout))
        self.assertIn("--max-iter", flags)
        page = (ROOT / "docs/command-line.md").read_text(encoding="utf-8")
        for text in (page, self.prox("manual").stdout.replace("\\-", "-")):
            self.assertLessEqual(flags, set(re.findall(r"--[a-z-]+", text)))
        self.assertRegex(self.prox("--version").stdout, r"^prox \d+\.\d+\.\d+\n$")

    def test_bash_completes_commands_flags_and_values(self) -> None:
        script = self.prox("completion", "bash").stdout
        for words, wanted in {
            "expl": "explain",
            "m.prox --sw": "--sweep",
            "run --method fis": "fista",
        }.items():
            call = (
                f'COMP_WORDS=("$0" {words}); COMP_CWORD={len(words.split())}; _prox; echo "${{COMPREPLY[@]}}"'
            )
            self.assertEqual(
                subprocess.check_output(["bash", "-c", script + call, PROX], text=True).strip(), wanted
            )
