"""The results as the manual shows them: a table in Markdown, and a chart."""

import math
from html import escape
from pathlib import Path

from . import report
from .race import Record

HEAD = (
    "| Problem | Size | Method | prox, s | Fastest specialist | Its time, s | Ratio "
    "| At the default `--tol`, s | Peak memory / data, MB |\n" + "|---" * 9 + "|"
)
TICKS = (0.01, 0.03, 0.1, 0.3, 1, 3)
LEFT, WIDTH, TOP, PITCH = 130, 440, 48, 20
STYLE = """text { font: 12px sans-serif; fill: #24292f } line { stroke: #d0d7de } .even { stroke: #57606a }
.win { fill: #2f6fb3 } .loss { fill: #c8452d } .ground { fill: #fff }
@media (prefers-color-scheme: dark) {
text { fill: #e6edf3 } line { stroke: #30363d } .even { stroke: #9198a1 } .ground { fill: #0d1117 } }"""


def table_line(name: str, row: Record) -> str:
    ours = row["prox"]
    rival, theirs = report.fastest(row["specialists"])
    cells = [f"`{name}`", str(row["size"]).replace(" x ", " × "), f"`{ours.get('method', '-')}`"]
    cells += [report.seconds(ours), rival, report.seconds(theirs), report.ratio(ours, theirs)]
    cells += [report.seconds(ours.get("default"))]
    cells += [f"{ours.get('peak_bytes', math.nan) / 1e6:.0f} / {row['bytes'] / 1e6:.0f}"]
    return f"| {' | '.join(cells)} |"


def place(ratio: float) -> float:
    inside = min(max(ratio, TICKS[0]), TICKS[-1])
    return round(LEFT + WIDTH * math.log(inside / TICKS[0]) / math.log(TICKS[-1] / TICKS[0]), 1)


def chart(rows: dict[str, Record]) -> str:
    ratios = sorted(report.charged_ratios(rows).items(), key=lambda item: item[1])
    bottom, even = TOP + PITCH * len(ratios), place(1)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{LEFT + WIDTH + 50}" height="{bottom + 10}">',
        f'<style>{STYLE}</style><rect class="ground" width="100%" height="100%"/>',
        f'<text x="{LEFT}" y="16">prox\'s time over the fastest specialist\'s: left of 1 is faster</text>',
    ]
    for tick in TICKS:
        x, kind = place(tick), ' class="even"' if tick == 1 else ""
        parts.append(f'<line{kind} x1="{x}" x2="{x}" y1="{TOP - 4}" y2="{bottom}"/>')
        parts.append(f'<text x="{x}" y="{TOP - 10}" text-anchor="middle">{tick:g}</text>')
    for index, (name, ratio) in enumerate(ratios):
        x, y = place(ratio), TOP + PITCH * index
        kind, anchor, label = ("win", "end", x - 4) if ratio <= 1 else ("loss", "start", x + 4)
        parts.append(
            f'<text x="{LEFT - 24}" y="{y + 12}" text-anchor="end">{escape(name)}</text>'
            f'<rect class="{kind}" x="{min(x, even)}" y="{y + 1}" width="{abs(x - even):.1f}" height="14"/>'
            f'<text x="{label:.1f}" y="{y + 12}" text-anchor="{anchor}">{ratio:.2g}</text>'
        )
    return "\n".join([*parts, "</svg>\n"])


def publish(rows: dict[str, Record], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    lines = [HEAD, *(table_line(name, row) for name, row in rows.items())]
    (folder / "table.md").write_text("\n".join(lines) + "\n", encoding="utf-8")
    (folder / "benchmark.svg").write_text(chart(rows), encoding="utf-8")
