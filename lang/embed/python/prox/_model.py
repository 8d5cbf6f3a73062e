"""A model, its inputs, and its solves."""

import os
import re
import threading
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from . import _core, _display
from ._files import File
from ._inputs import Array, convert
from ._labels import may_disagree, reordered_rows
from ._results import Diagnostic, Error, Result, ResultReader, Sweep

Source = str | os.PathLike[str]
Inputs = Mapping[str, Any]
Setting = float | str | bool | None
# What the compiled model holds for a name: numbers, a file or an expression; None if unknown.
Bound = Array | File | str | None

# What a Model makes anew when it is copied or unpickled.
WORKING_STATE = ("_core", "_bound", "_turn", "_in_use")


def solve(
    model: Source,
    data: Inputs | None = None,
    params: Inputs | None = None,
    *,
    files: bool | Source = True,
    **settings: Setting,
) -> Result:
    """Solves a model, given as its text or as the path of its file.

    `data` gives each name an array, a list, a sparse matrix, a frame or the path of a file.
    `params` gives each name a number, an array or the text of an expression.
    `files` is False to forbid `load` and `import`, or a folder to confine them to.
    `settings` are the command's flags: `tol`, `method`, `max_iter`, `time_limit`, `threads`, ...

    Raises `Error` for a fault in any of these. Every other outcome is the result's `status`.
    """
    return Model(model, data, params, files=files)._solve(None, None, make_call(settings, True))


class Model:
    """A model to be solved many times. Its arguments are those of `solve`.

    Each solve reads the dictionaries `data` and `params`, and the arrays in them, as they then stand. It
    starts from the last solution, and reuses the work that the changes left alone. A copy, or a pickled
    Model, has the same text and inputs, and starts afresh.
    """

    def __init__(
        self,
        model: Source,
        data: Inputs | None = None,
        params: Inputs | None = None,
        *,
        files: bool | Source = True,
    ) -> None:
        self.data: dict[str, Any] = merged({}, data)
        self.params: dict[str, Any] = merged({}, params)
        self._text, self._path = read_source(model)
        self._files = files if isinstance(files, bool) else os.path.abspath(files)
        self._open()
        if not _core.parses(self._text):
            raise Error([Diagnostic(*each) for each in self._core.check()])

    def __getstate__(self) -> dict[str, Any]:
        state = {name: value for name, value in vars(self).items() if name not in WORKING_STATE}
        return state | {"data": dict(self.data), "params": dict(self.params)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._open()

    def _open(self) -> None:
        self._bound: dict[tuple[str, bool], Bound] = {}  # by name, and whether it is data
        self._turn = threading.RLock()
        self._in_use = False
        self._core = _core.Model(self._text, os.fsencode(self._path))
        if self._files is False:
            self._core.forbid_files()
        elif self._files is not True:
            self._core.confine_files(os.fsencode(self._files))

    def solve(
        self,
        data: Inputs | None = None,
        params: Inputs | None = None,
        *,
        warm_start: bool = True,
        **settings: Setting,
    ) -> Result:
        """Solves the model. `data` and `params` update those that it holds, unless the call raises."""
        return self._solve(data, params, make_call(settings, warm_start))

    def sweep(
        self,
        name: str,
        values: Iterable[float] | str,
        data: Inputs | None = None,
        params: Inputs | None = None,
        *,
        warm_start: bool = True,
        **settings: Setting,
    ) -> Sweep:
        """Solves for each value of the parameter `name`, in order. `values` may be an expression.

        A value at which the model is in error has that status. Only if all are is `Error` raised.
        """
        call = make_call(settings, warm_start)
        steps = values if isinstance(values, str) else [float(value) for value in values]
        results = self._run(data, params, lambda: self._core.sweep(call, name, steps))
        return Sweep(sweep=name, results=results)

    def __repr__(self) -> str:
        return f"<prox.Model {self._path!r}, data {list(self.data)}, params {list(self.params)}>"

    def _repr_html_(self) -> str:
        return _display.html_block([_display.html_text(self._text.decode(errors="replace"))])

    def _solve(self, data: Inputs | None, params: Inputs | None, call: _core.Call) -> Result:
        return self._run(data, params, lambda: [self._core.solve(call)])[0]

    def _run(
        self, data: Inputs | None, params: Inputs | None, work: Callable[[], list[dict[str, Any]]]
    ) -> list[Result]:
        with self._turn:
            if self._in_use:
                raise RuntimeError("a signal handler cannot use the Model that it interrupted")
            try:
                self._in_use = True
                self._bind(merged(self.data, data), merged(self.params, params), data or {})
                warnings = self._label_warnings()
                reader = ResultReader(self._bound.values())
                results = [reader.result(fields) for fields in work()]
            finally:
                self._in_use = False
            if results and all(result.status == "error" for result in results):
                raise Error(results[0].diagnostics)
            for result in results:
                result.diagnostics.extend(warnings)
            self.data.update(data or {})
            self.params.update(params or {})
            return results

    def _bind(self, data: Inputs, params: Inputs, given_now: Inputs) -> None:
        """Passes on what differs from the last solve. The library itself sees changes in shared memory."""
        for name in data.keys() & params.keys():
            raise refusal("bad-binding", f"`{name}` is given both as data and as a parameter")
        inputs = {(name, name in data): value for name, value in {**data, **params}.items()}
        for name, is_data in self._bound.keys() - inputs.keys():
            self._bound[name, is_data] = None
            self._core.unbind(name)
            del self._bound[name, is_data]
        for (name, is_data), value in inputs.items():
            before = self._bound.get((name, is_data))
            self._bound[name, is_data] = None  # so that a Ctrl-C here leaves no false record
            if not is_data:
                self._bound[name, False] = value if isinstance(value, str) else to_array(name, value, before)
            elif isinstance(value, str | os.PathLike):
                self._bound[name, True] = self._bind_file(name, value, before, name in given_now)
            else:
                self._bound[name, True] = self._bind_array(name, value, before)
        for name in params:
            self._set_param(name)

    def _bind_file(self, name: str, value: Source, before: Bound, is_given_now: bool) -> File:
        """A path that is given again is read again, unless its files are as they were."""
        path = os.fsencode(os.path.abspath(value))
        if isinstance(before, File) and before.path == path and not is_given_now:
            return before
        file = File.at(path)
        if file != before or file.version is None:
            self._core.bind_file(name, path)
        return file

    def _bind_array(self, name: str, value: Any, before: Bound) -> Array:
        array = to_array(name, value, before)
        if isinstance(before, Array) and array.same_as(before):
            return replace(before, row_labels=array.row_labels, column_labels=array.column_labels)
        self._core.bind(name, array)
        return array

    def _set_param(self, name: str) -> None:
        value = self._bound[name, False]
        if isinstance(value, str):
            self._core.set_expression(name, value)
        elif isinstance(value, Array):
            if (value.row_names or value.column_names) and not self._needs_labels(value):
                value = replace(value, row_names=[], column_names=[])
            self._core.set(name, value)

    def _needs_labels(self, param: Array) -> bool:
        """Labels cost a compilation at each change, so a parameter keeps them only where they may matter."""
        others = [each for each in self._bound.values() if each is not param]
        return (
            re.search(rb"\b(align|load)\(", self._text) is not None
            or any(isinstance(each, File) for each in others)
            or may_disagree(param, [each for each in others if isinstance(each, Array)])
        )

    def _label_warnings(self) -> list[Diagnostic]:
        arrays = {name: each for (name, _), each in self._bound.items() if isinstance(each, Array)}
        pair = reordered_rows(arrays)
        if pair is None:
            return []
        message = f"the rows of `{pair[0]}` have the labels of those of `{pair[1]}`, in another order"
        hint = (
            "work goes by position: use sort_index() to align them, or reset_index(drop=True) to confirm it"
        )
        text = f"warning: {message}\n  hint: {hint}"
        return [Diagnostic("warning", "names-differ", message, None, None, None, hint, text)]


def read_source(model: Source) -> tuple[bytes, str]:
    """The model's text, and the path that names it."""
    if isinstance(model, str) and ("\n" in model or not (model.endswith(".prox") or os.path.isfile(model))):
        return model.encode(errors="surrogateescape"), "model"
    return Path(model).read_bytes(), os.path.abspath(model)


def merged(held: Inputs, given: Inputs | None) -> dict[str, Any]:
    """None takes a name away, so that the model's own value holds again."""
    if given is not None and not (hasattr(given, "keys") and all(isinstance(name, str) for name in given)):
        raise TypeError("data and params must be dictionaries from names to values")
    return {name: value for name, value in {**held, **(given or {})}.items() if value is not None}


def plain_setting(name: str, value: float | str) -> float | str:
    try:
        return value if isinstance(value, str) else float(value)
    except TypeError:
        raise refusal("bad-flag", f"the setting `{name}` takes a number or a word, not {value!r}") from None


def make_call(settings: Mapping[str, Setting], warm_start: bool) -> _core.Call:
    plain = {name: plain_setting(name, value) for name, value in settings.items() if value is not None}
    return _core.Call(plain, bool(warm_start), threading.current_thread() is threading.main_thread())


def refusal(code: str, message: str) -> Error:
    return Error([Diagnostic("error", code, message, None, None, None, None, f"error: {message}")])


def to_array(name: str, value: Any, before: Bound) -> Array:
    try:
        return convert(value, before if isinstance(before, Array) else None)
    except (TypeError, ValueError, OverflowError) as cause:
        raise refusal("bad-binding", f"the value given for `{name}` cannot be used: {cause}") from None
