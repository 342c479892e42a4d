"""Sparse recovery and linear programming on any linear operator, with certified answers."""

from importlib.metadata import version

from ._core import OperatorError
from ._linprog import linprog
from ._operators import dictionary
from ._results import Progress, Recovery, Solution
from ._solvers import basis_pursuit, solve

__version__: str = version("krylp")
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
