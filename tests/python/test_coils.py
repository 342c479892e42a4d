import krylp
import numpy as np
import pytest
from scipy.sparse.linalg import aslinearoperator

SHAPE = (7, 10)


def spectrum(images):
    shifted = np.fft.ifftshift(images, (0, 1))
    return np.fft.fftshift(np.fft.fft2(shifted, axes=(0, 1), norm="ortho"), (0, 1))


def test_coils_follow_the_formula_however_they_are_composed():
    random = np.random.default_rng(1)
    maps = random.normal(size=(*SHAPE, 3, 2)) @ [1, 1j]
    x = random.normal(size=(*SHAPE, 2)) @ [1, 1j]
    known = random.random(SHAPE) < 0.5
    fourier = krylp.centred_fourier(SHAPE, known)
    users = aslinearoperator(fourier @ np.eye(x.size))
    expected = spectrum(maps * x[..., None])[known].ravel()
    y = random.normal(size=(expected.size, 2)) @ [1, 1j]
    for a in (fourier @ krylp.coils(maps), krylp.coils(maps, fourier), krylp.coils(maps, users)):
        np.testing.assert_allclose(a @ x.ravel(), expected, atol=1e-12)
        assert np.vdot(a.H @ y, x) == pytest.approx(np.vdot(y, expected))
    np.testing.assert_allclose(krylp.coils(maps) @ x.ravel(), (maps * x[..., None]).ravel())
    with pytest.raises(ValueError, match="3 coils of 70 pixels"):
        krylp.coils(maps[1:], fourier)


def test_even_gains_are_estimated_exactly():
    gains = np.array([2, 1j, -2]) / 3
    image = np.random.default_rng(2).uniform(1, 2, (*SHAPE, 1))
    maps = krylp.coil_maps(1e-9 * spectrum(image * gains))
    np.testing.assert_allclose(maps, np.broadcast_to(gains, maps.shape), atol=1e-12)
