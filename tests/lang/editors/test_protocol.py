"""prox lsp on what a real client will not send, and on models whose check does not end."""

import json
import os
import subprocess
import threading
from typing import Any

from support import PROX, CommandTest


class Protocol(CommandTest):
    def setUp(self) -> None:
        super().setUp()
        self.server = subprocess.Popen(
            [PROX, "lsp", "--stdio"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        self.enterContext(self.server)
        self.addCleanup(self.server.kill)
        watchdog = threading.Timer(120, self.server.kill)
        watchdog.start()
        self.addCleanup(watchdog.cancel)
        self.document = {"uri": (self.folder / "m.prox").as_uri()}
        self.assertEqual(self.request("shutdown")["error"]["code"], -32002)
        self.assertTrue(
            self.request("initialize", capabilities={})["result"]["capabilities"]["hoverProvider"]
        )

    def send_bytes(self, data: bytes) -> None:
        self.server.stdin.write(data)
        self.server.stdin.flush()

    def send(self, body: bytes) -> None:
        self.send_bytes(b"Content-Length: %d\r\n\r\n%b" % (len(body), body))

    def receive(self) -> Any:
        length = int(self.server.stdout.readline().removeprefix(b"Content-Length:"))
        return json.loads(self.server.stdout.read(length + 2))

    def notify(self, method: str, **params: Any) -> None:
        self.send(json.dumps({"jsonrpc": "2.0", "method": method, "params": params}).encode())

    def request(self, method: str, **params: Any) -> Any:
        self.send(json.dumps({"jsonrpc": "2.0", "id": "r", "method": method, "params": params}).encode())
        while (reply := self.receive()).get("id") != "r":
            pass
        return reply

    def open(self, text: str) -> Any:
        self.notify("textDocument/didOpen", textDocument=self.document | {"text": text, "version": 1})
        return self.receive()["params"]["diagnostics"]

    def ask(self, method: str, marked: str) -> Any:
        """The answer for the place of the `|`, in a text of one unit to a character."""
        self.open(marked.replace("|", ""))
        lines = marked[: marked.index("|")].split("\n")
        position = {"line": len(lines) - 1, "character": len(lines[-1])}
        return self.request(f"textDocument/{method}", textDocument=self.document, position=position)["result"]

    def test_malformed_messages_are_refused_and_the_server_goes_on(self) -> None:
        deep = b"[" * 100_000 + b"]" * 100_000
        for body, code in {
            b"": -32700,
            b"{": -32700,
            b'{"id": 1, "method": "\xff"}': -32700,
            b"[1]": -32600,
            b'{"id": 1}': -32600,
            b'{"id": %b, "method": "shutdown"}' % deep: -32600,
            b'{"id": 1, "method": "no/such"}': -32601,
            b'{"id": 1, "method": "textDocument/hover", "params": %b}' % deep: -32602,
            b'{"id": 1, "method": "textDocument/hover", "params": {"textDocument": {"uri": "x"}}}': -32602,
        }.items():
            self.send(body)
            self.assertEqual(self.receive()["error"]["code"], code, body[:80])
        self.send_bytes(b"noise\r\n\r\nContent-Length: -1\r\n\r\nContent-Length:\r\n\r\n")
        self.notify("textDocument/didChange", textDocument=3)
        self.notify("$/cancelRequest", id=1)
        for byte in b'content-type: x\r\ncontent-length:29\r\n\r\n{"id":"r","method":"no/such"}':
            self.send_bytes(bytes([byte]))
        self.assertEqual(self.receive()["method"], "window/logMessage")
        self.assertEqual(self.receive()["error"]["code"], -32601)
        self.assertIsNone(self.request("shutdown")["result"])
        self.assertEqual(self.request("initialize")["error"]["code"], -32600)
        self.notify("exit")
        self.assertEqual(self.server.wait(), 0)

    def test_it_ends_with_its_input(self) -> None:
        self.server.stdin.close()
        self.assertEqual(self.server.wait(), 1)

    def test_ranges_are_in_utf16_and_may_lie_outside_the_text(self) -> None:
        (fault,) = self.open("var 𝜆\r\nminimize 𝜆 + β\r\n")
        self.assertEqual(
            fault["range"], {"start": {"line": 1, "character": 14}, "end": {"line": 1, "character": 15}}
        )
        change = {"range": fault["range"] | {"end": {"line": 99, "character": 99}}, "text": "𝜆^2"}
        self.notify(
            "textDocument/didChange", textDocument=self.document | {"version": 7}, contentChanges=[change]
        )
        self.assertEqual(self.receive()["params"], self.document | {"version": 7, "diagnostics": []})

    def test_closing_clears_the_diagnostics(self) -> None:
        self.assertTrue(self.open("var ("))
        self.notify("textDocument/didClose", textDocument=self.document)
        self.assertEqual(self.receive()["params"]["diagnostics"], [])

    def test_a_check_that_never_ends_holds_nothing_up(self) -> None:
        os.mkfifo(self.folder / "endless.csv")
        self.addCleanup(os.close, os.open(self.folder / "endless.csv", os.O_RDWR))
        model = 'data T = load("endless.csv")\nvar x\nminimize norm1(x - T) + oops'
        self.assertEqual([fault["code"] for fault in self.open(model)], ["unknown-name"])
        self.assertIn("ℓ1", self.ask("hover", model.replace("norm1", "no|rm1"))["contents"]["value"])
        faults = self.open("var x\nminimize -x^2")
        while not faults:
            faults = self.receive()["params"]["diagnostics"]
        self.assertEqual([fault["code"] for fault in faults], ["not-convex"])

    def test_a_fault_in_an_import_stands_on_that_import_until_it_is_saved(self) -> None:
        self.write("a.prox", "def f(x) = x\n")
        self.write("b.prox", 'import "c.prox"\n')
        self.write("c.prox", "\ndef g(x) = y\n")
        (fault,) = self.open('import "a.prox"\nimport "b.prox"\nimport "a.prox"\n')
        self.assertEqual(fault["range"]["start"]["line"], 1)
        self.assertIn("c.prox:2: unknown name", fault["message"])
        self.assertEqual(fault["relatedInformation"][0]["location"]["uri"], (self.folder / "c.prox").as_uri())
        self.write("c.prox", "def g(x) = x\n")
        self.notify("textDocument/didSave", textDocument={"uri": (self.folder / "c.prox").as_uri()})
        self.assertEqual(self.receive()["params"]["diagnostics"], [])

    def test_completion_depends_on_the_place(self) -> None:
        for marked, offered, absent in [
            ("|", "minimize", "tol"),
            ("option |", "tol", "sum"),
            ("option max_|", "max_iter", "max"),
            ('option method = "|', "fista", "sum"),
            ("def f(arg, b = 1) = 2 * |\nvar late", "arg", "late"),
            ("var x\nlet s = sum(x[|] + for step in 1:3)", "step", "s"),
            ("var x\nsubject to cap: x <= |1", "x", "cap"),
        ]:
            labels = {item["label"] for item in self.ask("completion", marked)}
            self.assertEqual(labels & {offered, absent}, {offered}, marked)
        for marked in ("var x  # su|", 'data T = load("su|")'):
            self.assertEqual(self.ask("completion", marked), [])

    def test_a_name_means_its_innermost_declaration(self) -> None:
        for marked, place in {
            "let x = 1\ndef f(x) = |x": (1, 6),
            "let f = 1\ndef f(x) = x\nlet y = f(|f)": (0, 4),
            "let f = 1\ndef f(x) = x\nlet y = |f(f)": (1, 4),
            "let i = [1]\nlet y = [i for i in |i]": (0, 4),
            "var x[2]\nsubject to x[t|] <= 1 for t in 1:2": (1, 25),
            "let M = 1\nlet y = huber(1, |M = M)": None,
            "let rank = 1\nlet y = |rank(1)": None,
        }.items():
            found = self.ask("definition", marked)
            self.assertEqual(
                found and (found["range"]["start"]["line"], found["range"]["start"]["character"]), place
            )

    def test_hover_needs_no_data_and_knows_options(self) -> None:
        for marked, part in {
            "data A[m, n]\nvar x[n]\nminimize norm1(A * |x)": "var x[n]",
            "data A[3, 2]\nvar x[2]\nlet |r = A * x": "3×1 vector, curvature unknown until",
            "var x\nlet |cube = x^3\nsubject to x >= 0": "scalar, convex",
            "var x\nlet |cube = x^3": "scalar, curvature unknown",
            "option |tol = 1e-3": "option tol =",
            'option method = "|fista"': "--method fista",
        }.items():
            self.assertIn(part, self.ask("hover", marked)["contents"]["value"])
        self.assertIsNone(self.ask("hover", "let a = 1 |+ 2"))

    def test_a_text_with_errors_is_not_formatted(self) -> None:
        self.assertEqual(self.ask("formatting", "|var  ("), [])

    def test_every_form_of_a_file_uri_finds_the_data(self) -> None:
        for start in ("file:", "file://", "FILE://localhost"):
            self.document = {"uri": f"{start}{self.folder}/m.prox"}
            (found,) = self.open('data T = load("y.csv")\nminimize sum(T[:, "Y"])')
            self.assertIn('"Y"', found["message"])


class Client(CommandTest):
    def test_the_server_ends_with_the_editor_that_it_was_told_of(self) -> None:
        pipe = subprocess.PIPE
        editor = self.enterContext(subprocess.Popen(["cat"], stdin=pipe))
        command = [PROX, "lsp", f"--clientProcessId={editor.pid}"]
        server = self.enterContext(subprocess.Popen(command, stdin=pipe, stdout=pipe))
        self.addCleanup(server.kill)
        server.stdin.write(b"Content-Length: 1\r\n\r\n{")
        server.stdin.flush()
        self.assertIn(b"Content-Length", server.stdout.readline())
        editor.communicate()
        self.assertEqual(server.wait(timeout=60), 1)
        self.assertIn("number of a process", self.prox("lsp", "--clientProcessId", "me", code=2).stderr)
