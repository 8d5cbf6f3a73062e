"""Results as text, and as HTML for a notebook. Everything that goes into HTML passes through `escape`."""

from collections.abc import Iterable, Iterator
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from ._results import Result, Sweep

MAX_ROWS = 20
MAX_COLUMNS = 10
Rows = list[list[str]]


def cell(value: Any) -> str:
    """A number in full, and an array by its size."""
    if value is None or isinstance(value, str | int):
        return "" if value is None else str(value)
    if isinstance(value, list):
        return f"a list of {len(value)}"
    if np.ndim(value) == 0:
        return f"{value:.8g}"
    return f"[{', '.join(map(str, value.shape))}], {np.count_nonzero(value)} nonzero"


def summary(result: "Result") -> Rows:
    fields = ("status", "objective", "bound", "proof", "violation", "method", "iterations")
    rows = [[name, cell(getattr(result, name))] for name in fields if getattr(result, name) is not None]
    return [*rows, ["seconds", f"{sum(result.seconds.values()):.3g}"]]


def groups(result: "Result") -> Iterator[tuple[str, dict[str, Any]]]:
    for group in ("params", "variables", "outputs", "duals"):
        if values := getattr(result, group):
            yield group, values


def entries(value: Any) -> Rows:
    """The corner of an array, below a row of headings. It counts from 0, as Python does."""
    numbers = np.asarray(value)
    numbers = numbers[:, None] if numbers.ndim == 1 else numbers
    row_labels = getattr(value, "index", range(numbers.shape[0]))[:MAX_ROWS]
    column_labels = getattr(value, "columns", range(numbers.shape[1]))[:MAX_COLUMNS]
    more = ["…"] if numbers.shape[1] > MAX_COLUMNS else []
    rows = [["", *map(str, column_labels), *more]] if value.ndim == 2 else [["", "value"]]
    for label, row in zip(row_labels, numbers[:MAX_ROWS, :MAX_COLUMNS], strict=True):
        rows.append([str(label), *map(cell, row), *more])
    return [*rows, ["…"]] if numbers.shape[0] > MAX_ROWS else rows


def sweep_rows(sweep: "Sweep") -> Rows:
    shown = [{**each.variables, **each.outputs} for each in sweep]
    names = list(dict.fromkeys(name for values in shown for name in values))
    rows = [[sweep.sweep, "status", "objective", "iterations", *names]]
    for result, values in zip(sweep, shown, strict=True):
        first = [result.params.get(sweep.sweep), result.status, result.objective, result.iterations]
        rows.append([cell(value) for value in (*first, *map(values.get, names))])
    return rows


def text_table(rows: Rows) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def result_text(result: "Result") -> str:
    rows = summary(result)
    for group, values in groups(result):
        rows += [[f'{group}["{name}"]', cell(value)] for name, value in values.items()]
    return "\n".join([text_table(rows), *map(str, result.diagnostics)])


def sweep_text(sweep: "Sweep") -> str:
    return text_table(sweep_rows(sweep))


def html_row(texts: Iterable[str], tag: str) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts) + "</tr>"


def html_table(rows: Rows) -> str:
    body = "".join(html_row(row, "td") for row in rows[1:])
    return f"<table><thead>{html_row(rows[0], 'th')}</thead><tbody>{body}</tbody></table>"


def html_text(text: str) -> str:
    return f"<pre>{escape(text)}</pre>"


def html_block(parts: Iterable[str]) -> str:
    # The classes keep MathJax from reading a name with dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def result_html(result: "Result") -> str:
    parts = [html_table(summary(result)), *(html_text(str(each)) for each in result.diagnostics)]
    for group, values in groups(result):
        arrays = {name: value for name, value in values.items() if hasattr(value, "shape")}
        rest = [[name, cell(value)] for name, value in values.items() if name not in arrays]
        parts.append(html_table([[group, ""], *rest]))
        for name, value in arrays.items():
            state = " open" if len(value) <= MAX_ROWS else ""
            title = f"<summary>{escape(name + cell(value))}</summary>"
            parts.append(f"<details{state}>{title}{html_table(entries(value))}</details>")
    return html_block(parts)


def sweep_html(sweep: "Sweep") -> str:
    messages = dict.fromkeys(str(each) for result in sweep for each in result.diagnostics)
    return html_block([html_table(sweep_rows(sweep)), *map(html_text, messages)])
