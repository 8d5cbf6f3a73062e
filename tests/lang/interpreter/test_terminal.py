"""Colour, the progress line, Ctrl-C and closed pipes."""

import json
import os
import pty
import signal
import subprocess

from support import ENDLESS, ENDLESS_FLAGS, PROX, CommandTest


class Terminal(CommandTest):
    def on_terminal(self, *words: str, **environment: str) -> str:
        reader, writer = pty.openpty()
        settings = os.environ | {"TERM": "xterm", "NO_COLOR": ""} | environment
        shown = b""
        with subprocess.Popen([PROX, *words], cwd=self.folder, stdout=writer, stderr=writer, env=settings):
            os.close(writer)
            try:
                while block := os.read(reader, 4096):
                    shown += block
            except OSError:  # how Linux says that the other end has closed
                pass
        os.close(reader)
        return shown.decode()

    def test_colour_needs_a_terminal_and_no_refusal(self) -> None:
        self.assertIn("\x1b[32moptimal", self.on_terminal("m.prox"))
        self.assertNotIn("\x1b[32m", self.on_terminal("m.prox", NO_COLOR="1"))
        self.assertNotIn("\x1b", self.prox("m.prox").stdout)

    def test_long_work_shows_a_line_and_erases_it(self) -> None:
        self.write("m.prox", ENDLESS)
        shown = self.on_terminal("m.prox", *ENDLESS_FLAGS, "--time-limit", "1.5")
        self.assertRegex(shown, r"\d s  subgradient  iteration \d+.*\r\x1b\[Kstatus")

    def test_ctrl_c_returns_and_writes_the_best_point(self) -> None:
        self.write("m.prox", ENDLESS)
        command = [PROX, "m.prox", *ENDLESS_FLAGS, "--json", "--verbose", "--out", "o"]
        with subprocess.Popen(
            command, cwd=self.folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE
        ) as process:
            assert process.stderr is not None
            next(line for line in process.stderr if b"iteration" in line)
            process.send_signal(signal.SIGINT)
            printed, _ = process.communicate(timeout=60)
        self.assertEqual((process.returncode, json.loads(printed)["status"]), (4, "interrupted"))
        self.assertEqual(len(self.read("o/x.csv").split()), 2)

    def test_a_closed_pipe_is_quiet_and_a_full_disk_is_not(self) -> None:
        reader, writer = os.pipe()
        os.close(reader)
        with open(writer, "wb") as closed, open("/dev/full", "wb") as full:
            piped, refused = (
                subprocess.run(
                    [PROX, "m.prox"], cwd=self.folder, stdout=target, stderr=subprocess.PIPE, check=False
                )
                for target in (closed, full)
            )
        self.assertEqual(piped.stderr, b"")
        self.assertEqual(refused.returncode, 1)
        self.assertIn(b"standard output", refused.stderr)
