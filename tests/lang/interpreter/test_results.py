"""--out and --start."""

import csv
import json
import os
import resource
import subprocess
from pathlib import Path

from support import PROX, CommandTest

REGRESSION = """\
let A = randn(30, 8, seed = 1)
var x[8], S[2, 2] symmetric
minimize norm1(A * x - randn(30, seed = 2)) + sum_squares(S - [[1, 2], [2, 1]])
subject to sum(x) == 1, S in psd
"""


def contents(folder: Path) -> dict[str, bytes]:
    """What a reader sees: not the hidden files, and not a link that leads nowhere."""
    files = {
        str(path.relative_to(folder)): path for path in [*folder.glob("[!.]*"), *folder.glob("[!.]*/[!.]*")]
    }
    return {name: path.read_bytes() for name, path in files.items() if path.is_file()}


class Out(CommandTest):
    def test_files_hold_every_digit_and_the_names(self) -> None:
        flags = ("m.prox", "--set", "lambda=1/3")
        wanted = self.json(*flags)["variables"]["w"]
        self.assertNotIn("variables", self.json(*flags, "--out", "o"))
        self.assertEqual(set(contents(self.folder / "o")), {"result.json", "w.csv", "size.csv"})
        _, *rows = csv.reader(self.read("o/w.csv").splitlines())
        self.assertEqual(
            [(name, float(value)) for name, value in rows],
            list(zip(["age", "'=bmi", "sex"], wanted, strict=True)),
        )
        self.assertEqual(json.loads(self.read("o/result.json"))["format"], 1)

    def test_a_new_result_replaces_all_of_the_old_and_nothing_else(self) -> None:
        self.write("o/notes.txt", "mine")
        self.prox("m.prox", "--out", "o", "--sweep", "lambda=1:3")
        self.assertEqual(len(json.loads(self.read("o/result.json"))["results"]), 3)
        self.assertIn("3/w.csv", contents(self.folder / "o"))
        self.write("o/2/plot.txt", "mine")
        self.prox("m.prox", "--out", "o", "--format", "npy")
        found = contents(self.folder / "o")
        self.assertEqual(set(found), {"notes.txt", "2/plot.txt", "result.json", "w.npy", "size.npy"})
        self.assertEqual((found["notes.txt"], found["w.npy"][:6]), (b"mine", b"\x93NUMPY"))
        self.assertFalse((self.folder / "o/1").exists())
        self.assertFalse(any(path.is_symlink() for path in (self.folder / "o").rglob("*")))

    def test_a_file_of_the_same_name_that_is_not_ours_is_kept(self) -> None:
        self.write("o/w.csv", "mine")
        self.assertIn("w.csv", self.prox("m.prox", "--out", "o", code=1).stderr)
        self.assertEqual((os.listdir(self.folder / "o"), self.read("o/w.csv")), (["w.csv"], "mine"))

    def test_a_failed_run_or_write_leaves_the_earlier_result(self) -> None:
        self.prox("m.prox", "--out", "o")
        before = contents(self.folder / "o")
        self.prox("-", "--out", "o", input="minimize", code=1)
        self.prox(
            *("-", "--out", "o"),
            input="var a, w[5000]\nminimize a^2 + sum_squares(w - (1:5000))",
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)),
            code=1,
        )
        self.assertEqual(contents(self.folder / "o"), before)
        self.prox("-", "--out", "fresh", input="minimize", code=1)
        self.assertFalse((self.folder / "fresh").exists())

    def test_a_kill_while_files_are_replaced_leaves_one_whole_result(self) -> None:
        self.write("m.prox", "param k = 1\nparam shift = 0\nvar x\nminimize (x - shift)^2 + k\n")
        command = ["m.prox", "--out", "o", "--sweep", "k=1:40", "--quiet"]
        for shift, watched in enumerate(["1/x.csv", "3/x.csv", "9/x.csv"], 1):
            self.prox(*command)
            with subprocess.Popen([PROX, *command, "--set", f"shift={shift}"], cwd=self.folder) as process:
                while process.poll() is None and not (self.folder / "o" / watched).is_symlink():
                    pass
                process.kill()
            kept = json.loads(self.read("o/result.json"))["results"][0]["params"]["shift"]
            self.assert_close([float(self.read(f"o/{k}/x.csv")) for k in range(1, 41)], [kept] * 40)
        self.prox("m.prox", "--out", "o")
        self.assertEqual(
            sorted(os.listdir(self.folder / "o")), [".prox-files", ".prox-state.npy", "result.json", "x.csv"]
        )


class Start(CommandTest):
    def test_a_solved_model_takes_at_most_two_iterations(self) -> None:
        self.write("r.prox", REGRESSION)
        for form in ("csv", "npy", "png"):
            with self.subTest(form):
                first = self.json("r.prox", "--out", "o", "--format", form)
                again = self.json("r.prox", "--start", "o")
                self.assertGreater(first["iterations"], 2)
                self.assertLessEqual(again["iterations"], 2)
                self.assert_close(again["objective"], first["objective"])

    def test_the_files_are_the_start_even_when_edited(self) -> None:
        self.prox("m.prox", "--out", "o")
        self.write("o/w.csv", ",w\nage,7\nbmi,8\nsex,9\n")
        result = self.json("m.prox", "--start", "o", "--method", "ista", "--max-iter", "0", code=4)
        self.assertEqual(result["variables"]["w"], [7, 8, 9])

    def test_a_start_that_does_not_fit_is_refused(self) -> None:
        self.prox("m.prox", "--out", "o")
        self.assertIn(
            "3×1", self.prox("-", "--start", "o", input="var w[4]\nminimize norm1(w)", code=1).stderr
        )
        self.assertIn("nowhere", self.prox("m.prox", "--start", "nowhere", code=1).stderr)
