"""The GIL, Ctrl-C, threads and forks."""

import signal
import threading
import time
import unittest
from concurrent.futures import ThreadPoolExecutor

import prox
from support import ENDLESS, SHRINK, assert_close, python


class Threads(unittest.TestCase):
    def finish(self, process):
        self.addCleanup(process.kill)
        printed, errors = process.communicate(timeout=120)
        self.assertEqual((process.returncode, errors), (0, ""))
        return printed

    def test_python_runs_during_a_solve(self):
        # The solve ends only when the other thread has run and sent a signal.
        code = f"""if True:
            import prox, signal, threading
            threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
            try:
                prox.solve({ENDLESS!r})
            except KeyboardInterrupt:
                print("interrupted")"""
        self.assertEqual(self.finish(python(code)), "interrupted\n")

    def test_ctrl_c_leaves_the_model_usable(self):
        code = f"""if True:
            import prox
            model = prox.Model({"param a = 1" + chr(10) + ENDLESS!r})
            try:
                print(flush=True)
                model.sweep("a", [1, 2, 3])
            except KeyboardInterrupt:
                print(model.solve(max_iter=3).status)"""
        process = python(code)
        process.stdout.readline()
        time.sleep(0.3)
        process.send_signal(signal.SIGINT)
        self.assertEqual(self.finish(process), "iteration_limit\n")

    def test_a_handler_cannot_enter_the_model(self):
        model = prox.Model(ENDLESS)
        before = signal.signal(signal.SIGUSR1, lambda *_: model.solve(max_iter=1))
        self.addCleanup(signal.signal, signal.SIGUSR1, before)
        threading.Timer(0.3, signal.raise_signal, [signal.SIGUSR1]).start()
        self.assertRaisesRegex(RuntimeError, "handler", model.solve, time_limit=60)

    def test_threads_with_one_model_and_with_their_own(self):
        for solve in (prox.Model(SHRINK).solve, lambda data: prox.solve(SHRINK, data)):
            with ThreadPoolExecutor(4) as pool:
                results = list(pool.map(solve, ({"y": [k + 1, -k - 1]} for k in range(40))))
            assert_close([each.variables["x"] for each in results], [[k, -k] for k in range(40)])

    def test_a_forked_child_solves(self):
        code = """if True:
            import os, prox, signal
            text = "let A = randn(2000, 500)\\nvar x[500]\\nminimize sum_squares(A * x - 1)"
            prox.solve(text, threads=2)
            if os.fork() == 0:
                signal.alarm(60)
                print(prox.solve(text, threads=2).status, flush=True)
                os._exit(0)
            os.wait()"""
        self.assertEqual(self.finish(python(code)), "optimal\n")
