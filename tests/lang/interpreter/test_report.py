"""The page of --report as Chromium shows it, and the file that holds it."""

import re
import resource
import signal
import subprocess
from typing import Any

from browser import Browser
from support import ENDLESS, ENDLESS_FLAGS, PROX, ROOT, CommandTest

# The solution is (1, 0.5, 0): the budget's multiplier is 1, that of the cap on x[1] is 3 - 1 - 1, and that
# of the floor under x[3] is 2 + 1.
CONSTRAINED = """\
var x[3]
minimize 0.5 * sum_squares(x - [3, 1.5, -2])
subject to
  budget: sum(x) <= 1.5
  0 <= x <= 1
  x[2] <= 7
"""
# w is (3 - lambda, 0, 0), so `miss` is |lambda - 2|.
TUNED = """\
param lambda = 1
var w[3]
minimize 0.5 * sum_squares(w - [3, 0.1, -0.2]) + lambda * norm1(w)
output miss = abs(w[1] - 1)
output size = norm1(w)
"""
PIXELS = """Promise.all([...document.querySelectorAll('image')].map(async each => {
  const image = Object.assign(new Image(), {src: each.href.baseVal});
  await image.decode();
  const paper = new OffscreenCanvas(image.width, image.height).getContext('2d');
  paper.drawImage(image, 0, 0);
  const corner = (x, y) => [...paper.getImageData(x, y, 1, 1).data];
  return [image.height, image.width, corner(0, 0), corner(image.width - 1, 0)];
}))"""


class Page(CommandTest):
    browser: Browser

    @classmethod
    def setUpClass(cls) -> None:
        cls.browser = Browser()
        cls.addClassCleanup(cls.browser.close)

    def show(self, *words: str, code: int = 0, **options: Any) -> str:
        """The text of the command's page, which must stand alone."""
        page = self.folder / "r.html"
        page.unlink(missing_ok=True)
        self.prox(*words, "--report", "r.html", code=code, **options)
        self.browser.open(page)
        self.assertEqual(self.browser.requests(), [page.as_uri()])
        self.assertEqual(self.texts("script, img, iframe, link, a, [onerror], [onload]"), [])
        self.assertNotRegex(self.read("r.html"), r'="[^"]{0,999}(?<![\w+/])(nan|inf)\b')
        return str(self.browser.evaluate("document.body.innerText"))

    def texts(self, selector: str) -> list[str]:
        found = self.browser.evaluate(f"[...document.querySelectorAll({selector!r})].map(e => e.textContent)")
        return [" ".join(text.split()) for text in found]

    def test_a_lasso_has_every_section_in_both_themes_and_fits_a_phone(self) -> None:
        text = self.show(str(ROOT / "examples/diabetes_lasso.prox"), "--method", "fista", "--json")
        self.assertEqual(self.texts("h2"), ["Variables", "Model", "Plan", "Convergence"])
        self.assertIn("within 1e-06 of the optimum", text)
        self.assertEqual(self.texts("mark.smooth"), ["sum_squares(X * w + b - y)"])
        self.assertEqual(self.texts("mark.proximal"), ["norm1(w)"])
        self.assertLessEqual({"bmi", "glucose", "gap", "iteration"}, set(self.texts("svg text")))
        for scheme in ("light", "dark"):
            self.browser.open(self.folder / "r.html", scheme, width=380)
            self.assertLessEqual(self.browser.evaluate("document.documentElement.scrollWidth"), 380)
            paper, ink = (
                int(
                    re.findall(
                        r"\d+", self.browser.evaluate(f"getComputedStyle(document.querySelector({of}")
                    )[0]
                )
                for of in ("'.card')).backgroundColor", "'svg text')).fill")
            )
            self.assertGreater(paper - ink if scheme == "light" else ink - paper, 150)

    def test_users_text_stays_text(self) -> None:
        names = ["</svg><script>document.title=1</script>", "<img src=a onerror=b>", "&lt;'<!--"]
        file = "<img src=b>&.prox"
        self.write("<a>.csv", "name,y\n" + "".join(f"{name},{k + 1}\n" for k, name in enumerate(names)))
        model = (
            f'# </title></pre>{names[0]}\ndata T\nlet y[p] = T[:, "y"]\nparam c = 1\nvar w[p], W[p, p]\n'
            "minimize sum_squares(w - y) + sum_squares(W - y * y')\n"
            f'subject to w <= c, w[1] <= T["{names[1]}", "y"]\n'
        )
        (self.folder / file).write_bytes(model.encode())
        for flags in ((), ("--sweep", "c=1:3")):
            text = self.show(file, "--data", "T=<a>.csv", *flags)
            self.assertEqual(self.browser.evaluate("document.title"), file)
            self.assertEqual(self.browser.evaluate("document.querySelector('pre').textContent"), model)
            self.assertIn("<a>.csv", text)
            self.assertLessEqual(set(names), set(self.texts("svg text, svg title")))
        self.assertIn(names[1], self.show("-", input=f'data T = load("{names[1]}")', code=1))

    def test_every_status_has_a_page(self) -> None:
        cases = {
            "stationary": ("var x start 1\nminimize locally sin(x)", 0, "a better point may exist"),
            "infeasible": ("var x\nminimize x\nsubject to low: x >= 2, x <= 1", 3, "low: x >= 2' (line 3)"),
            "unbounded": ("var x\nminimize x", 3, "moves 'x'"),
            "iteration_limit": (
                ENDLESS + 'option method = "subgradient"\noption max_iter = 9',
                4,
                "9 iterations",
            ),
            "error": ("var x\nminimize z", 1, "error, line 2"),
        }
        for status, (model, code, words) in cases.items():
            with self.subTest(status):
                self.assertIn(words, self.show("-", input=model, code=code))
                self.assertEqual(self.texts(".status .badge"), [status])

    def test_constraints_show_what_binds_and_its_price(self) -> None:
        for method in ("auto", "interior-point"):
            with self.subTest(method):
                self.show("-", "--method", method, "--tol", "1e-8", input=CONSTRAINED)
                cells = self.texts("section:nth-of-type(2) td")
                self.assertEqual(cells[1::4], ["active", "active 2 of 3", "not active"])
                self.assert_close([float(cell.split()[-1]) for cell in cells[2::4]], [1, -3, 0], 1e-3)
                self.assertEqual(cells[3::4], ["-", "0.5", "6.5"])
                bars = self.texts("section:nth-of-type(2) svg text")
                self.assertEqual(bars[::2], ["entry 3", "entry 1"])
                self.assert_close([float(value) for value in bars[1::2]], [-3, 1], 1e-3)

    def test_a_sweep_marks_where_an_output_turns(self) -> None:
        flags = ("-", "--sweep", "lambda=[2.8, 2.5, 2, 1, 0.5]")
        marked = [line.split() for line in self.prox(*flags, input=TUNED).stdout.splitlines() if "<-" in line]
        self.assertEqual([[row[0], *row[-2:]] for row in marked], [["2", "least", "miss"]])
        self.show(*flags, "--json", input=TUNED)
        self.assertEqual(self.texts("h3")[:3], ["miss least at 2", "size", "w the path of each entry"])
        self.assertEqual(self.texts(".chosen td:first-child"), ["2"])
        self.assertIn("At lambda = 2", self.texts("h2"))
        self.show("-", "--sweep", "lambda=[1, -1]", input=TUNED, code=1)
        self.assertEqual(self.texts(".status .badge"), ["error", "optimal", "optimal"])

    def test_pictures_hold_the_values_and_their_data(self) -> None:
        ramp = "var X[20, 30]\nminimize sum_squares(X - ones(20) * linspace(0, 1, 30)')"
        self.show("-", input=ramp)
        self.assertEqual(self.browser.evaluate(PIXELS), 2 * [[20, 30, [0, 0, 0, 255], [255, 255, 255, 255]]])
        self.show("-", input="var X[2, 2]\nminimize sum_squares(X - [[4, -4], [0, 1]])")
        _, _, positive, negative = self.browser.evaluate(PIXELS)[2]
        self.assertTrue(positive[2] > positive[0] and negative[0] > negative[2], "blue, and then orange")
        self.show(str(ROOT / "examples/trend_filter.prox"))
        self.assertLessEqual({"data", "trend"}, set(self.texts("svg text")))

    def test_a_huge_result_makes_a_small_page(self) -> None:
        model = (
            "param c = 1\nvar x[300000], X[20, 20000]\n"
            "minimize sum_squares(x - randn(300000)) + c * norm1(x) + sum_squares(X - randn(20, 20000))"
        )
        self.assertIn("300000 entries", self.show("-", "--sweep", "c=[8, 1]", "--quiet", input=model))
        self.assertLess(len(self.read("r.html")), 300_000)

    def test_a_comparison_has_a_row_and_a_curve_for_each_method(self) -> None:
        self.show("compare", "-", "--methods", "ista,fista", "--step", "0.1", input=TUNED)
        self.assertEqual(self.texts("section:first-of-type td:first-child"), ["ista", "fista"])
        self.assertLessEqual({"ista", "fista"}, set(self.texts("svg text")))


class File(CommandTest):
    def test_a_bad_path_is_refused_before_the_solve(self) -> None:
        self.write("m.prox", ENDLESS)
        for path, words in {"no/r.html": "No such", ".": "directory", "m.prox": "not a web page"}.items():
            with self.subTest(path):
                self.assertIn(words, self.prox("m.prox", *ENDLESS_FLAGS, "--report", path, code=1).stderr)
        self.assertEqual(self.read("m.prox"), ENDLESS)

    def test_a_failure_leaves_the_earlier_page_and_nothing_else(self) -> None:
        self.prox("m.prox", "--report", "r.html")
        earlier = self.read("r.html")

        def fill_disk() -> None:
            resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

        self.assertIn(
            "r.html", self.prox("m.prox", "--report", "r.html", code=1, preexec_fn=fill_disk).stderr
        )
        self.prox("-", "--report", "r.html", input="minimize z", code=1)
        self.assertEqual(self.read("r.html"), earlier)
        self.assertEqual(sorted(path.name for path in self.folder.iterdir()), ["m.prox", "r.html", "y.csv"])

    def test_the_page_may_go_into_the_folder_of_results(self) -> None:
        for _ in range(2):
            self.prox("m.prox", "--out", "o", "--report", "o/r.html")
        self.assertIn("4.125", self.read("o/r.html"))

    def test_ctrl_c_still_gives_a_page(self) -> None:
        self.write("m.prox", ENDLESS)
        command = [PROX, "m.prox", *ENDLESS_FLAGS, "--verbose", "--report", "r.html"]
        with subprocess.Popen(
            command, cwd=self.folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE
        ) as process:
            assert process.stderr is not None
            next(line for line in process.stderr if b"iteration" in line)
            process.send_signal(signal.SIGINT)
            process.communicate(timeout=60)
        self.assertIn(">interrupted<", self.read("r.html"))
