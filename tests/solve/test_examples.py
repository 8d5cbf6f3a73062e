"""Every example meets the expectation in its last lines, which comes from mathematics or another solver."""

import unittest

from runner import ROOT, solve


class Examples(unittest.TestCase):
    def test_each_example(self):
        paths = sorted((ROOT / "examples").rglob("*.prox"))
        self.assertGreater(len(paths), 12)
        for path in paths:
            marks = dict(
                line[3:].split(" ", 1) for line in path.read_text().splitlines() if line.startswith("#: ")
            )
            with self.subTest(path.name):
                self.assertTrue(marks.keys() & {"objective", "status"}, "it expects nothing")
                result = solve(path)
                self.assertEqual(result["status"], marks.get("status", "optimal"))
                if "objective" in marks:
                    optimum = float(marks["objective"])
                    self.assertAlmostEqual(result["objective"], optimum, delta=2e-6 * abs(optimum))
