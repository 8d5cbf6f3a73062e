"""Writes gallery.md and its pictures, which are cut from the examples' reports.

Usage: python3 docs/make_gallery.py [PATH OF PROX]
"""

import re
import subprocess
import sys
import tempfile
from itertools import takewhile
from pathlib import Path

DOCS = Path(__file__).resolve().parent
PICTURES = DOCS / "figures/gallery"
PROX = str(Path(sys.argv[1] if len(sys.argv) > 1 else DOCS.parent / "build/prox").resolve())
GROUPS = {"examples": "Applications", "examples/notes": "Textbook problems"}
OPENING = """\
# Gallery

Each picture is the first variable in the example's [report](report.md), with its data where it has any.
For the whole page, run `prox examples/NAME.prox --report NAME.html`.
`python3 docs/make_gallery.py` writes this page again.
"""


def plots(heading: str, *words: str, model: str | None = None) -> list[str]:
    """Those of the first figure under a heading of the command's report."""
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder, "page.html")
        command = [PROX, *words, "--quiet", "--report", str(page)]
        subprocess.run(command, input=model, text=True, cwd=DOCS.parent / "examples/data", check=True)
        section = page.read_text().split(f"<h2>{heading}</h2>")[1].split("</section>")[0]
    return re.findall(r"<svg .*?</svg>", section.split("</figure>")[0], re.DOTALL)


def save(name: str, parts: list[str], zoom: float) -> None:
    """Side by side, on white."""
    body, width, height = "", 12, 0
    for part in parts:
        across, down = map(int, re.findall(r'viewBox="0 0 (\d+) (\d+)"', part)[0])
        body += part.replace("<svg", f'<svg x="{width}" y="12"', 1) + "\n"
        width, height = width + across + 12, max(height, down + 24)
    (PICTURES / f"{name}.svg").write_text(
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{zoom * width:.0f}" '
        f'height="{zoom * height:.0f}">\n'
        f'<rect width="{width}" height="{height}" fill="#fff"/>\n{body}</svg>\n'
    )


def entry(model: Path) -> str:
    lines = model.read_text().splitlines()
    comment = "\n".join(line[2:] for line in takewhile(lambda line: line.startswith("# "), lines))
    objective = next(line for line in lines if line.startswith(("minimize", "maximize")))
    path = model.relative_to(DOCS.parent)
    name = "-".join(path.with_suffix("").parts[1:])
    # A model of scalars has no picture of its own, so it shows the methods' progress.
    race = ("compare", str(model), "--methods", "subgradient,proximal-point step=0.1", "--max-iter", "60")
    parts = plots("Variables", str(model)) or plots("Convergence", *race)
    save(name, parts, 0.5 if "<text" not in parts[0] else 0.75)
    picture = f"![{name}](figures/gallery/{name}.svg)"
    return f"### [{model.name}](../{path})\n\n{comment}\n\n`{objective}`\n\n{picture}\n"


def main() -> None:
    PICTURES.mkdir(exist_ok=True)
    for old in PICTURES.glob("*.svg"):
        old.unlink()
    pieces = [OPENING]
    for folder, heading in GROUPS.items():
        pieces += [f"## {heading}\n", *map(entry, sorted((DOCS.parent / folder).glob("*.prox")))]
    (DOCS / "gallery.md").write_text("\n".join(pieces))

    tutorial = (DOCS / "tutorial.md").read_text()
    lasso = re.findall(r"```prox\n(.*?)```", tutorial, re.DOTALL)[-1]
    values = re.findall(r"--sweep '(.*?)'", tutorial)[0]
    save("tutorial", plots("Paths", "-", "--sweep", values, model=lasso), 0.85)


if __name__ == "__main__":
    main()
