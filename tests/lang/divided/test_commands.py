"""The flags and commands under mpirun, and faults."""

import json
import math
import os
import signal
import subprocess
import time
from pathlib import Path
from unittest import mock

from support import HEAD, DividedTest, npy

LOGISTIC = HEAD + (
    "param lambda = 0.02\nvar w[p], b\nminimize mean(logistic(-s .* (X * w + b))) + lambda * norm1(w)\n"
    "output right = mean(sign(X * w + b) == s)\n"
)
# Steps so short that the solve is still going when the test acts.
CRAWL = ("m.prox", "--method", "ista", "--step", "1e-7", "--max-iter", "1e15")


def children(process: subprocess.Popen[str]) -> list[int]:
    lines = subprocess.run(
        ["pgrep", "-P", str(process.pid)], capture_output=True, text=True, check=True
    ).stdout
    return sorted(int(word) for word in lines.split())


def is_running(pid: int) -> bool:
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


def all_end(pids: list[int]) -> bool:
    """mpirun may exit a moment before the processes that it has killed are gone."""
    deadline = time.monotonic() + 30
    while any(map(is_running, pids)) and time.monotonic() < deadline:
        time.sleep(0.02)
    return not any(map(is_running, pids))


class CommandsTest(DividedTest):
    def test_a_log_has_no_colour(self) -> None:
        self.write("m.prox", LOGISTIC)
        with mock.patch.dict(os.environ, TERM="xterm", NO_COLOR=""):
            out, _ = self.run_on(2, "m.prox")
        self.assertIn("status     optimal", out)
        self.assertNotIn("\x1b", out)

    def setUp(self) -> None:
        super().setUp()
        self.write("m.prox", LOGISTIC)

    def test_a_sweep_is_written_once(self) -> None:
        flags = ("--sweep", "lambda=[0.1, 0.03, 0.01]")
        expected = self.solve(0, LOGISTIC, *flags)["results"]
        found = self.solve(3, LOGISTIC, *flags, "--out", "out", "--trace", "trace.csv")["results"]
        self.assert_close(
            [each["objective"] for each in found], [each["objective"] for each in expected], 1e-6
        )
        self.assertEqual(len((self.folder / "out/3/w.csv").read_text().split()), 6)
        self.assertEqual((self.folder / "trace.csv").read_text().count("iteration"), 1)

    def test_a_report(self) -> None:
        self.assertEqual(self.run_on(3, "m.prox", "--report", "r.html")[0].count("optimal"), 1)
        self.assertIn("divided-newton", (self.folder / "r.html").read_text())

    def test_explain_reads_standard_input(self) -> None:
        out, _ = self.finish(self.start(3, "explain", "-"), LOGISTIC)
        self.assertEqual(out.count("the 240 rows of part-*.npy are divided among 3 processes"), 1, out)
        self.assertIn("divided-newton", out)

    def test_limits_stop_all(self) -> None:
        self.assertIn("time_limit", self.run_on(3, *CRAWL, "--json", "--time-limit", "0.1", code=4)[0])
        self.assertEqual(self.solve(2, LOGISTIC, "--max-iter", "1", code=4)["status"], "iteration_limit")

    def assert_one_error(self, *words: str, naming: str, code: int = 1) -> None:
        out, errors = self.run_on(5, *words, code=code)
        lines = [line for line in errors.splitlines() if "error:" in line]
        self.assertEqual((out, len(lines)), ("", 1), errors)
        self.assertIn(naming, lines[0])
        self.assertNotIn("MPI_ABORT", errors)

    def test_a_bad_part_is_named(self) -> None:
        part = self.folder / "part-11.npy"
        missing = [[*row[:7], math.nan, *row[8:]] for row in self.rows[:4]]
        for content in (part.read_bytes()[:-9], npy([row[1:] for row in self.rows[:4]]), npy(missing)):
            part.write_bytes(content)
            self.assert_one_error("m.prox", naming="part-11.npy")
        part.unlink()
        part.symlink_to("gone.npy")
        self.assert_one_error("m.prox", naming="part-11.npy")
        self.assert_one_error("m.prox", "--data", "D=none-*.npy", naming="none-*.npy")

    def test_headers_must_match(self) -> None:
        self.write("t-1.csv", "a,b\n1,2\n3,4\n")
        self.write("t-2.csv", "a,c\n1,2\n3,4\n")
        self.assert_one_error("m.prox", "--data", "D=t-*.csv", naming="t-2.csv")

    def test_a_fault_of_the_first_process_alone(self) -> None:
        self.assert_one_error("m.prox", "--out", "m.prox/out", naming="m.prox/out")
        self.assertIn("m.prox/t.csv", self.run_on(2, "m.prox", "--trace", "m.prox/t.csv", code=1)[1])

    def saved_steps(self, process: subprocess.Popen[str], least: int) -> int:
        deadline = time.monotonic() + 120
        while process.poll() is None and time.monotonic() < deadline:
            try:
                steps = json.loads((self.folder / "saved/result.json").read_text())["iterations"]
                if steps >= least:
                    return steps
            except FileNotFoundError:
                pass
            time.sleep(0.02)
        process.terminate()
        self.fail("no checkpoint: " + "".join(process.communicate()))

    def test_an_interrupt_of_one_process_stops_all(self) -> None:
        process = self.start(3, *CRAWL, "--json", "--checkpoint", "saved")
        self.saved_steps(process, 1)
        os.kill(children(process)[-1], signal.SIGINT)
        self.assertEqual(json.loads(self.finish(process)[0])["status"], "interrupted")

    def test_kill_and_resume(self) -> None:
        optimum = self.solve(0, LOGISTIC)["objective"]
        for killed, victim, resumed in ((3, -1, 2), (2, 0, 0), (0, 0, 7)):
            with self.subTest(killed=killed, resumed=resumed):
                (self.folder / "saved/result.json").unlink(missing_ok=True)
                process = self.start(killed, *CRAWL, "--checkpoint", "saved")
                self.saved_steps(process, 20)
                team = children(process) if killed else [process.pid]
                os.kill(team[victim], signal.SIGKILL)
                self.finish(process)
                self.assertNotEqual(process.returncode, 0)
                self.assertTrue(all_end(team))

                saved = json.loads((self.folder / "saved/result.json").read_text())["objective"]
                self.assertLess(saved, math.log(2))
                flags = ("--start", "saved")
                first = self.solve(resumed, LOGISTIC, *flags, "--method", "ista", "--max-iter", "0", code=4)
                self.assertAlmostEqual(first["objective"], saved, delta=1e-13)
                self.assert_close(self.solve(resumed, LOGISTIC, *flags)["objective"], optimum, 1e-6)

    def test_a_checkpoint_is_apart_from_the_result(self) -> None:
        self.assertIn(
            "different folders", self.run_on(0, "m.prox", "--out", "a", "--checkpoint", "./a/", code=2)[1]
        )
