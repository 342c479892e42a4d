"""A script as it was written for release 1.0."""

import sys

import krylp
import numpy as np

atoms = krylp.dictionary("dct+dirac", 8)
spike = np.eye(16)[11]
steps = []
found = krylp.basis_pursuit(
    atoms, atoms @ spike, weights=np.ones(16), x0=np.zeros(16), callback=steps.append, threads=1
)
assert isinstance(found, krylp.Recovery) and found.status == "optimal"
assert np.allclose(found.x, spike) and found.y.shape == (8,) and found.linear_solver
assert isinstance(steps[0], krylp.Progress) and steps[0].iteration == 1 and steps[0].method
assert np.allclose(
    krylp.basis_pursuit(np.eye(2), [3, 0], lam=1, nonnegative=True).x, [2, 0], atol=1e-3
)
assert np.allclose(krylp.basis_pursuit(np.eye(2), [[3], [0]], sigma=1).x, [2, 0], atol=1e-3)
assert np.isclose(krylp.linprog([-1, -1], [[1, 2], [1, 0]], [4, np.inf], bounds=(0, 2)).fun, -3)
plan = krylp.solve(sys.argv[1], relax=False, maximize=True, presolve=True)
assert np.isclose(plan.objective, 36) and plan.row_names == ["wood", "hours"]
assert plan.dual_ray is None and issubclass(krylp.OperatorError, RuntimeError) and krylp.__version__
