"""Simulate queueing networks, and tune their routes, speeds and staffing.

model = qtune.Model({"sources": {...}, "nodes": {...}, "minimize": "system_time"})
result = model.optimize(seed=1)
result.parameters, result.objective.mean, result.measures["system_time"].high
"""

from ._errors import InfeasibleError, ModelError, QtuneError, QtuneWarning
from ._library import version as _version
from ._model import Model, Options, parse, read
from ._progress import Progress
from ._result import Constraint, Estimate, Result
from ._spec import Empirical, empirical

__version__: str = _version()

__all__ = [
    "Constraint",
    "Empirical",
    "Estimate",
    "InfeasibleError",
    "Model",
    "ModelError",
    "Options",
    "Progress",
    "QtuneError",
    "QtuneWarning",
    "Result",
    "empirical",
    "parse",
    "read",
]

# Tracebacks and pickles then use the public names, which do not change.
for _name in __all__:
    globals()[_name].__module__ = __name__
