"""A script as it was written for release 1.1."""

import krylp
import numpy as np

image = np.kron([[0.0, 4], [4, 4]], np.ones((3, 4)))
known = np.ones(image.shape, bool)
known[5, 7] = False
filled = krylp.total_variation(image, mask=known)
assert np.allclose(filled.x, image, atol=1e-5) and filled.p is not None
samples = krylp.centred_fourier(image.shape, known)
penalty = krylp.stacked([krylp.gradient(image.shape), 0.5 * krylp.dictionary("dct", (6, 8)).T])
found = krylp.basis_pursuit(samples, samples @ image.ravel(), analysis=penalty, lam="1%", real=True)
assert found.status == "optimal" and found.lam > 0 and found.least_sigma == 0
b = np.array([[3.0, 4], [0, 0]])
path = krylp.lasso_path(krylp.as_operator(np.eye(2)), b, 3, lam=1, channels="joint", groups=[0, 1])
assert isinstance(path, krylp.Path) and np.allclose(path.lambdas, [5, 5**0.5, 1])
assert np.allclose(path.x[..., -1], 0.8 * b, atol=1e-3) and path.intercept.shape == (3,)
blur = krylp.centred_convolution((1, 4), [[1, 2, 1]])
assert isinstance(blur, krylp.Operator) and np.allclose(blur @ [1, 0, 0, 0], [2, 1, 0, 0])
