"""A run costs neither its inputs nor its finished work."""

import json
import os
import resource
import signal
import struct
import subprocess
from functools import partial
from typing import Any

from support import ENDLESS, ENDLESS_FLAGS, LASSO, PROX, TABLE, CommandTest


def npy(numbers: list[float]) -> bytes:
    header = f"{{'descr': '<f8', 'fortran_order': False, 'shape': ({len(numbers)},), }}".ljust(117) + "\n"
    return b"\x93NUMPY\1\0\x76\0" + header.encode() + struct.pack(f"<{len(numbers)}d", *numbers)


def small_disk() -> None:
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))


class Inputs(CommandTest):
    def test_a_side_file_never_replaces_an_input(self) -> None:
        (self.folder / "link.csv").symlink_to("y.csv")
        for command, flag in (("run", "--trace"), ("run", "--report"), ("compare", "--plot")):
            for name in ("m.prox", "y.csv", "link.csv"):
                with self.subTest(flag=flag, name=name):
                    done = subprocess.run(
                        [PROX, command, "m.prox", flag, name], cwd=self.folder, capture_output=True, text=True
                    )
                    self.assertIn(done.returncode, (1, 2))
                    self.assertIn(name, done.stderr)
                    self.assertEqual((self.read("m.prox"), self.read("y.csv")), (LASSO, TABLE))

    def test_out_keeps_a_result_that_the_model_loads(self) -> None:
        self.prox("m.prox", "--out", "o")
        before = self.read("o/w.csv")
        model = 'data T = load("o/w.csv")\nvar {0}[3]\nminimize sum_squares({0} - T[:, 2])'
        self.assertIn("loads it", self.prox("-", "--out", "o", input=model.format("w"), code=1).stderr)
        self.prox("-", "--out", "o", input=model.format("z"))
        self.assertEqual(self.read("o/w.csv"), before)
        self.assertFalse((self.folder / "o/size.csv").exists())

    def test_out_keeps_a_file_that_was_edited(self) -> None:
        self.prox("m.prox", "--out", "o")
        self.write("o/w.csv", "7\n8\n9\n")
        self.assertIn("edited", self.prox("m.prox", "--out", "o", code=1).stderr)
        self.prox("-", "--out", "o", input="var x\nminimize x^2")
        self.assertEqual(self.read("o/w.csv"), "7\n8\n9\n")

    def test_an_edited_start_is_set_aside(self) -> None:
        self.prox("m.prox", "--out", "o")
        self.write("o/w.csv", "7\n8\n9\n")
        self.assertIn("w.kept.csv", self.prox("m.prox", "--start", "o", "--out", "o").stderr)
        self.assertEqual(self.read("o/w.kept.csv"), "7\n8\n9\n")


class SideFiles(CommandTest):
    def test_a_full_disk_does_not_cost_the_result(self) -> None:
        self.write("m.prox", ENDLESS.replace("x[2]", "x[2], wide[2000]") + "  + sum_squares(wide - 1 / 3)")
        steps = ("m.prox", "--method", "subgradient", "--max-iter", "500")
        wanted = self.json(*steps, code=4)["variables"]
        for flags in (("--trace", "t.csv"), ("--report", "r.html"), ("--out", "o")):
            with self.subTest(flags):
                result = self.json(*steps, *flags, preexec_fn=small_disk, code=1)
                self.assertEqual(result["variables"], wanted)
                self.assertEqual(result["diagnostics"][-1]["severity"], "error")

    def test_what_is_no_picture_is_written_as_csv(self) -> None:
        self.write("m.prox", LASSO + "output over = find(w > 5)")
        self.assertIn("`over`", self.prox("m.prox", "--out", "o", "--format", "png").stderr)
        self.assertLessEqual({"w.png", "over.csv"}, set(os.listdir(self.folder / "o")))


class WhileItRuns(CommandTest):
    def solving(self, *words: str, **options: Any) -> subprocess.Popen[str]:
        command = [PROX, "m.prox", *ENDLESS_FLAGS, "--json", "--verbose", *words]
        pipe = subprocess.PIPE
        process = subprocess.Popen(command, cwd=self.folder, stdout=pipe, stderr=pipe, text=True, **options)
        self.enterContext(process)
        self.addCleanup(process.kill)
        assert process.stderr is not None
        next(line for line in process.stderr if "iteration" in line)
        return process

    def result_of(self, process: subprocess.Popen[str], code: int) -> Any:
        printed, _ = process.communicate(timeout=60)
        self.assertEqual(process.returncode, code, printed)
        return json.loads(printed)

    def test_a_scheduler_s_signals_act_as_ctrl_c(self) -> None:
        self.write("m.prox", ENDLESS)
        for number in (signal.SIGTERM, signal.SIGHUP):
            heed = partial(signal.signal, signal.SIGHUP, signal.SIG_DFL)
            process = self.solving("--out", number.name, "--trace", "t.csv", preexec_fn=heed)
            process.send_signal(number)
            self.assertEqual(self.result_of(process, 4)["status"], "interrupted")
            self.assertEqual(len(self.read(f"{number.name}/x.csv").split()), 2)
            self.assertTrue(self.read("t.csv").endswith("\n"))

    def test_nohup_keeps_its_promise(self) -> None:
        self.write("m.prox", ENDLESS)
        ignore = partial(signal.signal, signal.SIGHUP, signal.SIG_IGN)
        process = self.solving("--time-limit", "1.5", preexec_fn=ignore)
        process.send_signal(signal.SIGHUP)
        self.assertEqual(self.result_of(process, 4)["status"], "time_limit")

    def test_a_signal_ends_a_sweep_and_keeps_its_solves(self) -> None:
        self.write("m.prox", "param k = 1\n" + ENDLESS)
        process = self.solving("--sweep", "k=1:50", "--out", "o")
        process.terminate()
        (result,) = self.result_of(process, 4)["results"]
        self.assertIn("1 of its 50", result["diagnostics"][-1]["message"])
        self.assertEqual(len(self.read("o/1/x.csv").split()), 2)

    def test_a_second_run_says_that_it_waits(self) -> None:
        self.write("m.prox", ENDLESS)
        first = self.solving("--out", "o")
        command = [PROX, "m.prox", "--out", "o", "--quiet"]
        with subprocess.Popen(command, cwd=self.folder, stderr=subprocess.PIPE, text=True) as second:
            self.addCleanup(second.kill)
            assert second.stderr is not None
            said = second.stderr.readline()
            first.kill()
        self.assertIn("waiting for another run", said)
        self.assertEqual(json.loads(self.read("o/result.json"))["status"], "optimal")

    def test_data_that_is_saved_again_is_an_error(self) -> None:
        self.write("m.prox", 'data a = load("a.npy")\nvar x\nminimize norm1(a * x - 1)')
        for length in (2, 5000):
            (self.folder / "a.npy").write_bytes(npy([1 + k / 7 for k in range(5000)]))
            process = self.solving()
            (self.folder / "a.npy").write_bytes(npy([2.0] * length))
            result = self.result_of(process, 1)
            self.assertEqual(result["status"], "error")
            self.assertIn("a.npy was changed", result["diagnostics"][0]["message"])

    def test_data_that_is_replaced_by_a_rename_is_still_whole(self) -> None:
        self.write("m.prox", 'data a = load("a.npy")\nvar x\nminimize norm1(a * x - 1)\noutput last = a[end]')
        (self.folder / "a.npy").write_bytes(npy([float(k) for k in range(5000)]))
        (self.folder / "b.npy").write_bytes(npy([2.0]))
        process = self.solving("--time-limit", "1.5")
        (self.folder / "b.npy").rename(self.folder / "a.npy")
        self.assertEqual(self.result_of(process, 4)["outputs"]["last"], 4999)
