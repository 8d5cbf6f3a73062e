"""Runs every model in the README and the docs, and follows the tutorial.

A block fenced as `prox` must solve, in a copy of examples/. `prox error` must be refused. `prox fragment`,
a piece of a model or one that needs the reader's own files, must parse. A block with no language counts as
`prox` if it has an objective.
"""

import os
import re
import shutil
import subprocess
import tempfile
import textwrap
import unittest
from pathlib import Path
from typing import NamedTuple

from runner import PROX, ROOT

TUTORIAL = ROOT / "docs/tutorial.md"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
NUMBER = r"-?\d+\.?\d*(?:e-?\d+)?"


class Block(NamedTuple):
    place: str
    kind: str
    text: str
    before: str  # the page's text up to here


def blocks(page: Path) -> list[Block]:
    whole = page.read_text()
    found = []
    for match in re.finditer(r"^ *```([^\n]*)\n(.*?)^ *```$", whole, re.DOTALL | re.MULTILINE):
        kind, text, before = match[1].strip(), textwrap.dedent(match[2]), whole[: match.start()]
        if not kind and re.search(r"^(minimize|maximize) ", text, re.MULTILINE):
            kind = "prox"
        found.append(Block(f"{page.name}:{len(before.splitlines()) + 1}", kind, text, before))
    return found


def reads_as(line: str, shown: str) -> bool:
    """Whether the words agree, and the numbers to four digits. Gaps and counts of iterations may change."""

    def numbers(text: str) -> list[float]:
        return [float(each) for each in re.findall(NUMBER, re.sub(r"gap [^)]*|\S+ +\d+(?= +\d+ )", "", text))]

    if re.sub(NUMBER, "0", line).split() != re.sub(NUMBER, "0", shown).split():
        return False
    return all(abs(a - b) <= 1e-4 * abs(b) for a, b in zip(numbers(line), numbers(shown), strict=True))


class Docs(unittest.TestCase):
    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        shutil.copytree(ROOT / "examples", self.folder / "examples")

    def test_every_model_runs(self) -> None:
        wanted = {"prox": ("run", 0), "prox error": ("run", 1), "prox fragment": ("ast", 0)}
        models = [
            each
            for page in PAGES
            if page != TUTORIAL
            for each in blocks(page)
            if each.kind.startswith("prox")
        ]
        self.assertGreater(len(models), 6)
        for place, kind, text, _ in models:
            with self.subTest(place):
                command, code = wanted[kind]
                done = subprocess.run(
                    [PROX, command, "-"],
                    input=text,
                    cwd=self.folder / "examples",
                    capture_output=True,
                    text=True,
                    check=False,
                )
                self.assertEqual(done.returncode, code, done.stderr)

    def test_the_tutorial_prints_what_it_shows(self) -> None:
        (self.folder / "build").mkdir()
        os.symlink(PROX, self.folder / "build/prox")
        script, shown = "set -e\n", []
        for _, kind, text, before in blocks(TUTORIAL):
            if kind == "prox":
                name = re.findall(r"Save this as `(.*)`", before)[-1]
                script += f"cat > {name} <<'END'\n{text}END\n"
            elif kind == "sh":
                script += text
            else:
                shown += [line for line in text.splitlines() if line != "..."]
        done = subprocess.run(
            ["bash", "-c", script], cwd=self.folder, capture_output=True, text=True, check=False
        )
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        printed = iter(done.stdout.splitlines())
        for line in shown:
            self.assertTrue(
                any(reads_as(each, line) for each in printed), f"{line}\nis not in\n{done.stdout}"
            )
        for name in ("tuning.html", "lasso.html", "best/w.csv"):
            self.assertIn("triglycerides", (self.folder / "tutorial" / name).read_text())

    def test_the_gallery_has_a_picture_of_each_example(self) -> None:
        gallery = (ROOT / "docs/gallery.md").read_text()
        examples = [*ROOT.glob("examples/*.prox"), *ROOT.glob("examples/notes/*.prox")]
        for path in examples:
            self.assertIn(f"(../{path.relative_to(ROOT)})", gallery, "run docs/make_gallery.py")
        pictures = re.findall(r"!\[.*\]\((.*)\)", gallery)
        self.assertEqual(sum((ROOT / "docs" / name).is_file() for name in pictures), len(examples))
