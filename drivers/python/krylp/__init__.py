"""Sparse recovery and linear programming on any linear operator, with certified answers."""

import atexit
import os

from . import _core
from ._core import OperatorError
from ._linprog import linprog
from ._operators import dictionary
from ._results import Progress, Recovery, Solution
from ._solvers import basis_pursuit, solve

__version__: str = _core.version

atexit.register(_core.halt_other_threads)
os.register_at_fork(after_in_child=_core.forget_other_threads)
__all__ = [
    "OperatorError",
    "Progress",
    "Recovery",
    "Solution",
    "basis_pursuit",
    "dictionary",
    "linprog",
    "solve",
]
