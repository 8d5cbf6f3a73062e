"""The labels of frames, where they bear on other inputs."""

from collections.abc import Iterable, Mapping

import numpy as np

from ._inputs import Array


def may_disagree(array: Array, others: Iterable[Array]) -> bool:
    """Whether an axis of `array` shares labels with one of another's, without being the same."""
    for own in filter(None, (array.row_names, array.column_names)):
        for other in others:
            for names in filter(None, (other.row_names, other.column_names)):
                if names != own and not set(own).isdisjoint(names):
                    return True
    return False


def reordered_rows(arrays: Mapping[str, Array]) -> tuple[str, str] | None:
    """Two frames, of which the first has the labels 0, 1, 2, ... of the second in another order.

    The solver cannot see that, since it gets no names for rows that pandas merely numbered.
    """
    frames = {name: array for name, array in arrays.items() if array.row_labels is not None}
    numbered = {array.rows: name for name, array in frames.items() if not array.row_names}
    for name, array in frames.items():
        is_candidate = array.row_names and array.rows in numbered and array.row_labels.dtype.kind == "i"
        if is_candidate and np.array_equal(np.sort(array.row_labels), np.arange(array.rows)):
            return name, numbered[array.rows]
    return None
