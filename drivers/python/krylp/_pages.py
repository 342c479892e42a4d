"""What a result keeps of its problem, so that it can write the command line's page."""

import dataclasses
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arrays import Numbers, Values, parts
from ._operators import Operator, Synthesis

FilePath: TypeAlias = str | os.PathLike[str]
_SUMMARY = (
    *("status", "objective", "gap", "primal_residual", "dual_residual"),
    *("iterations", "seconds", "linear_solver"),
)


def _signal(values: Numbers, channels: int) -> Values:
    is_complex = values.dtype.kind == "c"
    return parts(values, "the signal", is_complex).reshape(-1, channels, 1 + is_complex)


def _image(operator: Operator, x: Numbers, channels: int) -> Numbers:
    return np.stack([operator.matvec(own) for own in x.reshape(-1, channels).T], axis=-1)


class Fit:
    """A x, without A, so that a list of results does not keep their matrices alive.

    A user's own operator is kept instead, and called only if a page is written. A copy or a pickle
    leaves that behind.
    """

    def __init__(self, a: _core.Handle | None = None, x: Any = None, channels: int = 1) -> None:
        self._postponed = None if a is None else (Operator(a), x, channels)
        self._values: Numbers = np.empty((0, channels))
        if a is not None and a.is_built_in:
            self.values()

    def values(self) -> Numbers:
        if self._postponed is not None:
            self._values, self._postponed = _image(*self._postponed), None
        return self._values

    def __getstate__(self) -> dict[str, Any]:
        return {"_postponed": None, "_values": self._values}


@dataclass(frozen=True, kw_only=True)
class RecoveryPage:
    title: str
    penalty: str
    b: Numbers
    channels: int
    sides: tuple[int, ...]
    synthesis: Synthesis | None
    """The dictionary that makes a signal of x, if that is known."""
    observed: NDArray[np.int64] | None
    """The places of the samples that b holds: empty for all, and None if it holds no samples."""
    has_features: bool
    names: list[str]
    fit: Fit = field(default_factory=Fit)
    history: Values = field(default_factory=lambda: np.empty(0))

    def write(self, path: FilePath, result: Any, steps: Sequence[Any] = ()) -> None:
        def penalised(step: Any) -> Values:
            return _signal(
                step.x if step.coefficients is None else step.coefficients, self.channels
            )

        signal, spec = result.x, "dirac" if self.penalty == "l1" else ""
        if self.synthesis is not None:
            spec = self.synthesis.spec
            signal = _image(Operator(_core.dictionary(*self.synthesis)), signal, self.channels)
        fitted = self.fit.values() + result.intercept
        b = self.b.astype(complex) if np.iscomplexobj(fitted) else self.b
        fields = {
            **{key: getattr(result, key) for key in _SUMMARY},
            **{
                key: getattr(self, key) for key in ("title", "penalty", "sides", "names", "history")
            },
            "spec": spec,
            "complex_signal": self.synthesis is not None and self.synthesis.complex_signal,
            "b": _signal(b, self.channels),
            "fitted": _signal(fitted.astype(b.dtype), self.channels),
            "reconstruction": _signal(signal, self.channels),
            "coefficients": penalised(result),
            "observed": np.empty(0, np.int64) if self.observed is None else self.observed,
            "is_sensed": self.observed is None,
            "has_features": self.has_features,
            "intercept": np.real(
                np.ravel(result.intercept if np.any(result.intercept) else [])
            ).copy(),
            "path": [(step.lam, penalised(step)) for step in steps],
        }
        _core.write_recovery_page(os.fsencode(path), fields)

    def changed(self, **fields: Any) -> "RecoveryPage":
        return dataclasses.replace(self, **fields)


@dataclass(frozen=True)
class ProgramPage:
    fields: dict[str, Any]

    @classmethod
    def of(cls, title: str, solved: dict[str, Any]) -> "ProgramPage":
        """Takes the history out of the fields of a solve."""
        kept = {key: solved[key] for key in (*_SUMMARY, "x", "reduced_cost")}
        own = {"rows": solved["activity"].size, "column_names": solved.get("column_names")}
        return cls({**kept, **own, "title": title, "history": solved.pop("history")})

    def write(self, path: FilePath) -> None:
        names = self.fields["column_names"] or [f"x[{j}]" for j in range(self.fields["x"].size)]
        _core.write_solution_page(os.fsencode(path), {**self.fields, "column_names": names})
