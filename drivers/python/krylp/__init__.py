"""Sparse recovery, and linear and quadratic programs, on any operator, with certified answers."""

import atexit
import os

from . import _core
from ._coils import coil_maps, coils
from ._core import OperatorError
from ._library import (
    as_operator,
    centred_convolution,
    centred_fourier,
    circular_convolution,
    convolution,
    diagonal,
    dictionary,
    gradient,
    identity,
    random_signs,
    restrict_rows,
    side_by_side,
    stacked,
    subsampled_dct,
    subsampled_fourier,
    walsh_hadamard,
)
from ._operators import Operator
from ._programs import ProgramResult, linprog, quadprog
from ._recovery import basis_pursuit, lasso_path, total_variation
from ._results import Path, Progress, Recovery, Solution
from ._solvers import solve

__version__: str = _core.version

atexit.register(_core.halt_other_threads)
os.register_at_fork(after_in_child=_core.forget_other_threads)
__all__ = [
    "Operator",
    "OperatorError",
    "Path",
    "ProgramResult",
    "Progress",
    "Recovery",
    "Solution",
    "as_operator",
    "basis_pursuit",
    "centred_convolution",
    "centred_fourier",
    "circular_convolution",
    "coil_maps",
    "coils",
    "convolution",
    "diagonal",
    "dictionary",
    "gradient",
    "identity",
    "lasso_path",
    "linprog",
    "quadprog",
    "random_signs",
    "restrict_rows",
    "side_by_side",
    "solve",
    "stacked",
    "subsampled_dct",
    "subsampled_fourier",
    "total_variation",
    "walsh_hadamard",
]
