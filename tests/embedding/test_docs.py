"""The code in the pages on embedding is code that is built, and it prints what the pages say.

Those outputs come from mathematics: the examples' matrices are diagonal or permutations.
"""

import os
import re
import subprocess
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def code_blocks(page):
    """Each block of C or C++, with the block of text right after it, if there is one."""
    text = (ROOT / "docs" / page).read_text()
    return re.findall(r"^```(?:c|cpp)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", text, re.S | re.M)


class Pages(unittest.TestCase):
    def test_each_program_is_an_example_and_prints_what_is_shown(self):
        examples = {path.read_text(): path.name for path in (ROOT / "examples/embedding").glob("*.c*")}
        blocks = code_blocks("cpp.md") + code_blocks("c.md")
        self.assertEqual(len(blocks), 5)
        for code, shown in blocks:
            with self.subTest(code.splitlines()[0]):
                self.assertIn(code, examples)
                program = Path(os.environ["PROX_EXAMPLES"], examples[code].replace(".", "_"))
                done = subprocess.run([program], capture_output=True, text=True, timeout=120)
                self.assertEqual((done.returncode, done.stdout, done.stderr), (0, shown, ""))

    def test_the_page_on_extending_quotes_the_library(self):
        sources = (ROOT / "stdlib/functions/exp.cpp", ROOT / "solver/methods/one_prox.cpp")
        library = "".join(path.read_text() for path in sources)
        blocks = code_blocks("extending.md")
        self.assertGreater(len(blocks), 1)
        for code, _ in blocks:
            self.assertIn(code, library)
