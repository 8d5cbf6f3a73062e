"""The programs that use the parser alone, and the pages that quote them."""

import os
import subprocess
from pathlib import Path

from neovim import quoted_blocks
from support import ROOT, CommandTest


def example(name: str, text: str = "") -> subprocess.CompletedProcess[str]:
    program = Path(os.environ["PROX_EXAMPLES"]) / name
    return subprocess.run(
        [program], input=text, capture_output=True, encoding="utf-8", timeout=60, check=False
    )


class Examples(CommandTest):
    def test_the_parsers_page_quotes_a_program_and_its_output(self) -> None:
        source = (ROOT / "examples/embedding/calls.cpp").read_text("utf-8")
        self.assertEqual(quoted_blocks("parser.md", "cpp"), [source])
        self.assertEqual(quoted_blocks("parser.md", "text"), [example("calls").stdout])

    def test_latex_prints_the_pages_model(self) -> None:
        (model,) = quoted_blocks("parser.md", "prox")
        self.assertEqual(quoted_blocks("parser.md", "latex"), [example("latex", model).stdout])
        self.assertLess(len((ROOT / "examples/embedding/latex.cpp").read_text("utf-8").splitlines()), 100)

    def test_latex_takes_every_example_and_keeps_text_as_text(self) -> None:
        models = list((ROOT / "examples").rglob("*.prox"))
        self.assertTrue(models)
        for model in models:
            self.assertRegex(example("latex", model.read_text("utf-8")).stdout, r"\\text\{m..imize\} & \S")
        self.assertIn(r'\texttt{"\symbol{92}x\symbol{37}"}', example("latex", r'minimize T["\x%"]').stdout)

    def test_latex_reports_syntax_errors(self) -> None:
        done = example("latex", "var x\nminimize (x")
        self.assertEqual((done.returncode, done.stdout), (1, ""))
        self.assertIn("<stdin>:2:10: error", done.stderr)

    def test_the_editors_page_shows_what_fmt_does(self) -> None:
        before, after = quoted_blocks("editors.md", "prox")
        self.assertEqual(self.prox("fmt", "-", input=before).stdout, after)
