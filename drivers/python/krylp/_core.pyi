from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

_Values: TypeAlias = NDArray[np.float64]
_Product: TypeAlias = Callable[[_Values], _Values]
_Fields: TypeAlias = dict[str, Any]

version: str

def halt_other_threads() -> None: ...
def forget_other_threads() -> None: ...

class OperatorError(RuntimeError): ...

class Handle:
    @property
    def shape(self) -> tuple[int, int]: ...
    def multiply(self, values: _Values, transposed: bool, /) -> _Values: ...

def dense(values: _Values, /) -> Handle: ...
def sparse(
    rows: int, columns: int, i: NDArray[np.int64], j: NDArray[np.int64], values: _Values, /
) -> Handle: ...
def functions(rows: int, columns: int, forward: _Product, backward: _Product, /) -> Handle: ...
def signal_dictionary(spec: str, length: int, /) -> Handle: ...
def image_dictionary(spec: str, height: int, width: int, /) -> Handle: ...
def recover(
    a: Handle,
    b: _Values,
    lam: float | None,
    sigma: float | None,
    nonnegative: bool,
    weights: _Values,
    start: _Values,
    options: _Fields,
    /,
) -> _Fields: ...
def solve_arrays(
    blocks: list[Handle],
    cost: _Values,
    row_lower: _Values,
    row_upper: _Values,
    lower: _Values,
    upper: _Values,
    options: _Fields,
    /,
) -> _Fields: ...
def solve_file(path: bytes, relax: bool, maximize: bool, options: _Fields, /) -> _Fields: ...
