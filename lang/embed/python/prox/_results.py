"""What a solve returns or raises."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, overload

from . import _display
from ._inputs import Array


@dataclass(frozen=True)
class Diagnostic:
    """An error, a warning or a note. `str` gives it as a terminal shows it, with the line and a caret."""

    severity: str
    code: str
    message: str
    file: str | None
    line: int | None
    column: int | None
    hint: str | None
    _text: str = field(repr=False)

    def __str__(self) -> str:
        return self._text.rstrip("\n")

    def __getitem__(self, name: str) -> Any:
        """So that code written for the command's JSON reads it too."""
        return vars(self)[name]


class Error(Exception):
    """A fault in the model, its data or a setting."""

    def __init__(self, diagnostics: list[Diagnostic]) -> None:
        super().__init__(diagnostics)
        self.diagnostics = diagnostics

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """The fields of `prox run --json`, with None for null.

    A value is a float or a NumPy array, or a pandas Series or DataFrame where a frame gave it names.
    """

    format: int = 1
    status: str
    objective: float | None
    bound: float | None
    proof: str | None = None
    violation: float | None
    method: str | None
    iterations: int
    seconds: dict[str, float]
    params: dict[str, Any]
    variables: dict[str, Any]
    outputs: dict[str, Any]
    duals: dict[str, Any]
    diagnostics: list[Diagnostic]

    def __repr__(self) -> str:
        return _display.result_text(self)

    def _repr_html_(self) -> str:
        return _display.result_html(self)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Sweep(Sequence[Result]):
    """The fields of a sweep's JSON, and a sequence of its results."""

    format: int = 1
    sweep: str
    results: list[Result]

    @overload
    def __getitem__(self, at: int) -> Result: ...
    @overload
    def __getitem__(self, at: slice) -> list[Result]: ...
    def __getitem__(self, at: int | slice) -> Result | list[Result]:
        return self.results[at]

    def __len__(self) -> int:
        return len(self.results)

    def __repr__(self) -> str:
        return _display.sweep_text(self)

    def _repr_html_(self) -> str:
        return _display.sweep_html(self)


class ResultReader:
    """Makes Results of what the compiled module returns, with the labels of the frames that went in."""

    def __init__(self, inputs: Iterable[object]) -> None:
        self.frames = [each for each in inputs if isinstance(each, Array) and each.row_labels is not None]

    def result(self, fields: dict[str, Any]) -> Result:
        fields["seconds"] = dict(zip(("load", "compile", "solve"), fields["seconds"], strict=True), write=0.0)
        for group in ("params", "variables", "outputs"):
            fields[group] = {each[0]: self.value(each) for each in fields[group]}
        fields["duals"] = {
            name: [self.value(part) for part in parts] if is_list else self.value(parts[0])
            for name, parts, is_list in fields["duals"]
        }
        fields["diagnostics"] = [Diagnostic(*each) for each in fields["diagnostics"]]
        return Result(**fields)

    def value(self, array: tuple[Any, ...]) -> Any:
        _, numbers, dimensions, row_names, column_names = array
        if dimensions == 0:
            return numbers.item()
        if dimensions == 1:
            numbers, column_names = numbers.ravel(), []
        if not self.frames or not (row_names or column_names):
            return numbers
        import pandas

        if dimensions == 1:
            return pandas.Series(numbers, self.labels(row_names), name=array[0], copy=False)
        return pandas.DataFrame(numbers, self.labels(row_names), self.labels(column_names), copy=False)

    def labels(self, names: list[str]) -> Any:
        """The solver knows labels only as text, so dates, numbers and tuples are looked up again."""
        if not names:
            return None
        axes = [(frame.column_names, frame.column_labels) for frame in self.frames]
        axes += [(frame.row_names, frame.row_labels) for frame in self.frames]
        for known, labels in axes:
            if known == names:
                return labels
        for known, labels in axes:
            positions = {name: at for at, name in enumerate(known)}
            if all(name in positions for name in names):
                return labels[[positions[name] for name in names]]
        return names
