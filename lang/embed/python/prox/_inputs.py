"""From what a caller passes as data to the arrays that the compiled module reads."""

import sys
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

REAL_KINDS = "biuf"
# What pandas.api.types.infer_dtype calls a column of Python objects that are all real numbers.
REAL_OBJECTS = {"boolean", "decimal", "empty", "floating", "integer", "mixed-integer-float"}


@dataclass(eq=False)
class Array:
    """The fields of a prox::ArrayView. The arrays are flat and contiguous."""

    rows: int
    cols: int
    by_row: bool
    values: NDArray[np.float64]
    starts: NDArray[np.int32] | None = None  # both are None if it is dense
    indices: NDArray[np.int32] | None = None
    row_names: list[str] = field(default_factory=list)
    column_names: list[str] = field(default_factory=list)
    text_columns: dict[int, list[str]] = field(default_factory=dict)
    booleans: list[bool] = field(default_factory=list)  # by column, or one for all; empty if none is
    row_labels: Any = None  # the pandas.Index that each list of names was made from
    column_labels: Any = None

    def same_as(self, other: "Array") -> bool:
        return (
            (self.rows, self.cols, self.by_row) == (other.rows, other.cols, other.by_row)
            and (self.row_names, self.column_names) == (other.row_names, other.column_names)
            and (self.text_columns, self.booleans) == (other.text_columns, other.booleans)
            and same_entries(self.values, other.values)
            and same_entries(self.starts, other.starts)
            and same_entries(self.indices, other.indices)
        )


def same_entries(a: NDArray[Any] | None, b: NDArray[Any] | None) -> bool:
    if a is None or b is None or a.size != b.size:
        return a is b
    bits = f"i{a.itemsize}"  # so that NaN equals NaN
    return a.ctypes.data == b.ctypes.data or np.array_equal(a.view(bits), b.view(bits))


def convert(value: Any, before: Array | None) -> Array:
    """Shares the memory of `value` if it can. `before` is what the same name held at the last solve."""
    # Neither is imported here: whoever passes one of their objects has done so.
    pandas, sparse = sys.modules.get("pandas"), sys.modules.get("scipy.sparse")
    if pandas and isinstance(value, pandas.DataFrame | pandas.Series):
        return from_pandas(value, before)
    if sparse and sparse.issparse(value):
        return from_sparse(value)
    return from_dense(value)


def check_real(array: Any) -> None:
    if array.dtype.kind not in REAL_KINDS:
        raise TypeError(f"its entries are {array.dtype.name}, not real numbers")
    if array.ndim > 2:
        raise ValueError(f"it has {array.ndim} dimensions, and a model takes at most 2")


def from_objects(array: NDArray[Any]) -> NDArray[np.float64]:
    """None is a missing entry. NumPy alone would also read a text such as "1" as a number."""
    for entry in array.flat:
        if isinstance(entry, complex) or not (entry is None or hasattr(type(entry), "__float__")):
            raise TypeError(f"it holds a {type(entry).__name__}, not real numbers")
    return array.astype(np.float64)


def holds_booleans(array: NDArray[Any]) -> bool:
    """Also as Python objects, some of which may be None."""
    if array.dtype != object:
        return array.dtype.kind == "b"
    kinds = {type(entry) for entry in array.flat} - {type(None)}
    return bool(kinds) and kinds <= {bool, np.bool_}


def from_dense(value: Any) -> Array:
    array = np.asarray(value)
    booleans = [True] if array.ndim > 0 and holds_booleans(array) else []
    if array.dtype == object:
        array = from_objects(array)
    check_real(array)
    if isinstance(value, np.ma.MaskedArray):
        array = np.where(np.ma.getmaskarray(value), np.nan, array)
    rows, cols = (*array.shape, 1, 1)[:2]
    by_row = not array.flags.f_contiguous and array.flags.c_contiguous
    array = np.require(array, np.float64, ["C" if by_row else "F", "A"])
    return Array(rows, cols, by_row, array.ravel("C" if by_row else "F"), booleans=booleans)


def from_sparse(matrix: Any) -> Array:
    check_real(matrix)
    is_boolean = matrix.dtype.kind == "b"
    if matrix.ndim == 1:
        matrix = matrix.tocoo().reshape((matrix.shape[0], 1))
    if matrix.format not in ("csr", "csc"):
        matrix = matrix.tocsc()
    if is_boolean and not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()  # True listed twice is True, and not 2
    stored = matrix.nnz
    if max(stored, *matrix.shape) > np.iinfo(np.int32).max:
        raise ValueError("a sparse matrix takes fewer than 2**31 rows, columns and entries")
    return Array(
        rows=matrix.shape[0],
        cols=matrix.shape[1],
        by_row=matrix.format == "csr",
        values=np.require(matrix.data[:stored], np.float64, ["C", "A"]),
        starts=np.require(matrix.indptr, np.int32, ["C", "A"]),
        indices=np.require(matrix.indices[:stored], np.int32, ["C", "A"]),
        booleans=[True] if is_boolean else [],
    )


def from_pandas(value: Any, before: Array | None) -> Array:
    frame = value.to_frame() if value.ndim == 1 else value
    if all(isinstance(dtype, np.dtype) and dtype.kind in REAL_KINDS for dtype in frame.dtypes):
        array = from_dense(frame.to_numpy(np.float64))
        booleans = [dtype.kind == "b" for dtype in frame.dtypes]
        array.booleans = booleans if any(booleans) else []
    else:
        array = from_columns(frame)
    # An index cannot change, and spelling out a long one takes longer than many a solve.
    array.row_labels = value.index
    array.row_names = before.row_names if before and before.row_labels is value.index else names(value.index)
    if value.ndim == 2:
        array.column_labels, array.column_names = value.columns, names(value.columns)
    return array


def from_columns(frame: Any) -> Array:
    infer_dtype = sys.modules["pandas"].api.types.infer_dtype
    numbers = np.full(frame.shape, np.nan, order="F")
    text = {}
    booleans = [False] * frame.shape[1]
    for position, (label, column) in enumerate(frame.items()):
        present = column.notna().to_numpy()
        cells = column[present].to_numpy()
        if cells.dtype.kind == "c":
            raise TypeError(f"its column `{label}` holds complex numbers")
        if cells.dtype.kind in REAL_KINDS or (cells.dtype == object and infer_dtype(cells) in REAL_OBJECTS):
            numbers[present, position] = cells
            booleans[position] = infer_dtype(cells) == "boolean"
        else:
            text[position] = np.where(present, column.astype(str).to_numpy(object), "").tolist()
    array = from_dense(numbers)
    array.text_columns = text
    array.booleans = booleans if any(booleans) else []
    return array


def names(labels: Any) -> list[str]:
    """None for the labels 0, 1, 2, ... that pandas makes up."""
    if labels.dtype.kind == "i" and np.array_equal(labels, np.arange(len(labels))):
        return []
    if labels.dtype.kind == "M":
        labels = labels.astype(str)  # a day, without its midnight
    return [str(label) for label in labels.tolist()]
