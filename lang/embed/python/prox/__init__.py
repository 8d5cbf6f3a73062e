"""Solves models written in prox, a small language for optimisation.

>>> result = prox.solve("data y[n]\\nvar x[n]\\nminimize sum_squares(x - y) + 2 * norm1(x)", {"y": [3, 0.5]})
>>> result.status, result.variables["x"]
('optimal', array([2., 0.]))
"""

from ._core import version as __version__
from ._model import Model, solve
from ._results import Diagnostic, Error, Result, Sweep

__all__ = ["Diagnostic", "Error", "Model", "Result", "Sweep", "__version__", "solve"]

# Tracebacks and pickles should use the public names.
for _public in (Diagnostic, Error, Model, Result, Sweep):
    _public.__module__ = __name__
