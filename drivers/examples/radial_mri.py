"""Non-Cartesian MRI: an image from 40 radial spokes of k-space, through FINUFFT's operator.

Run `pip install finufft` first.
"""

import finufft
import krylp
import numpy as np
from scipy.sparse.linalg import LinearOperator

SIDE, SPOKES = 96, 40

angles = np.pi * np.arange(SPOKES) / SPOKES
radii = np.linspace(-np.pi, np.pi, 2 * SIDE, endpoint=False)
u, v = (np.outer(part(angles), radii).ravel() for part in (np.cos, np.sin))

# With opposite signs and one accuracy, FINUFFT's two types are each other's exact adjoints.
forward = finufft.Plan(2, (SIDE, SIDE), eps=1e-6, isign=-1, nthreads=1)
adjoint = finufft.Plan(1, (SIDE, SIDE), eps=1e-6, isign=1, nthreads=1)
forward.setpts(u, v)
adjoint.setpts(u, v)
spokes = LinearOperator(
    (u.size, SIDE * SIDE),
    matvec=lambda x: forward.execute(x.reshape(SIDE, SIDE)) / SIDE,
    rmatvec=lambda y: adjoint.execute(y).ravel() / SIDE,
    dtype=complex,
)

down, along = np.mgrid[:SIDE, :SIDE] / SIDE - 0.5
truth = 1.0 * (np.hypot(down / 0.45, along / 0.35) < 1) - 0.6 * (np.hypot(down, along - 0.1) < 0.15)
noise = np.random.default_rng(1).normal(0, 0.01, (u.size, 2)) @ [1, 1j]
kspace = spokes @ truth.astype(complex).ravel() + noise

result = krylp.total_variation(kspace, lam=0.01, A=spokes, shape=truth.shape, tolerance=1e-4)
error = np.linalg.norm(result.x - truth) / np.linalg.norm(truth)
print(f"{result.status} after {result.products} calls, {error:.1%} from the true image")
