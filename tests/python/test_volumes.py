"""The operators of a volume against NumPy's formulas, and recoveries with them."""

import krylp
import numpy as np
import pytest
import scipy.fft
import scipy.signal

SHAPES = [(4, 6, 5), (2, 3, 40), (7, 2, 2), (3, 1, 4), (1, 5, 6)]


def differences(x):
    sides = [axis for axis in range(x.ndim) if x.shape[axis] > 1]
    return np.stack([np.diff(x, axis=k, append=x.take([-1], k)) for k in sides], axis=-1)


def require_formula(operator, x, expected):
    np.testing.assert_allclose(operator @ x.ravel(), expected.ravel(), atol=1e-12)
    y = np.random.default_rng(0).normal(size=expected.size)
    assert np.vdot(operator.H @ y, x) == pytest.approx(np.vdot(y, expected))


@pytest.mark.parametrize("shape", SHAPES)
def test_operators_follow_their_formulas(shape):
    random = np.random.default_rng(1)
    x = random.normal(size=shape)
    z = x + 1j * random.normal(size=shape)
    known = random.random(shape) < 0.6
    require_formula(krylp.gradient(shape), x, differences(x))
    require_formula(krylp.gradient(shape), z, differences(z))
    require_formula(krylp.dictionary("dct", shape), x, scipy.fft.idctn(x, norm="ortho"))
    centred = np.fft.fftshift(np.fft.fftn(np.fft.ifftshift(z), norm="ortho"))
    require_formula(krylp.centred_fourier(shape, known), z, centred[known])
    plain = np.fft.fftn(x, norm="ortho")[known]
    require_formula(krylp.subsampled_fourier(shape, known), x, plain.view(float))
    for sides in [(3, 2, 3), (5, 1, 1), (2, 3)]:
        kernel = random.normal(size=sides)
        whole = kernel.reshape((1,) * (3 - kernel.ndim) + sides)
        blurred = scipy.signal.convolve(x, whole, "same")
        require_formula(krylp.centred_convolution(shape, kernel), x, blurred)


def test_wavelets_split_the_first_corner_along_every_side():
    shape = (8, 12, 40)
    x = np.random.default_rng(2).normal(size=shape)
    expected = x.copy()
    for level in range(2):
        corner = expected[tuple(slice(side >> level) for side in shape)]
        for axis, side in enumerate(corner.shape):
            split = krylp.dictionary("wavelet:filter=db2,levels=1", side).H @ np.eye(side)
            corner[:] = np.moveaxis(np.tensordot(split, corner, (1, axis)), 0, axis)
    require_formula(krylp.dictionary("wavelet:filter=db2,levels=2", shape).H, x, expected)
    padded = krylp.dictionary("wavelet:levels=2", (5, 6, 7))
    assert padded.shape == (210, 512)
    np.testing.assert_allclose(padded @ (padded.H @ np.eye(210)), np.eye(210), atol=1e-10)


@pytest.mark.parametrize("channels", [None, "joint"])
@pytest.mark.parametrize("fraction", [1, 0.6])
def test_total_variation_of_a_volume_has_a_certificate(channels, fraction):
    random = np.random.default_rng(3)
    shape = (9, 10, 11)
    b = random.normal(0, 0.2, (*shape, 2) if channels else shape)
    b[2:7, 3:8, 4:] += 1
    known = random.random(shape) < fraction
    answer = krylp.total_variation(b, 0.3, mask=known, channels=channels, tolerance=1e-6)
    assert (answer.status, answer.x.shape) == ("optimal", b.shape)
    x = answer.x.reshape(*shape, -1)
    sizes = np.sqrt(sum((differences(x[..., c]) ** 2).sum(-1) for c in range(x.shape[-1])))
    objective = ((answer.x - b)[known] ** 2).sum() / 2 + 0.3 * sizes.sum()
    pulled = (krylp.gradient(shape).H @ answer.p).reshape(b.shape)
    np.testing.assert_allclose(pulled[~known], 0, atol=1e-9)
    assert np.linalg.norm(answer.p.reshape(known.size, -1), axis=1).max() <= 0.3 * (1 + 1e-12)
    bound = np.vdot(b[known], pulled[known]) - (pulled**2).sum() / 2
    assert objective == pytest.approx(bound, rel=1e-6)


def test_a_volume_is_recovered_from_few_frequencies():
    shape = (12, 14, 16)
    x = np.zeros(shape)
    x[3:9, 4:10, 5:12] = 7e5
    known = np.random.default_rng(4).random(shape) < 0.3
    known[6, 7, 8] = True
    fourier = krylp.centred_fourier(shape, known)
    answer = krylp.total_variation(fourier @ x.ravel(), A=fourier, shape=shape, tolerance=1e-7)
    assert answer.status == "optimal"
    np.testing.assert_allclose(answer.x, x, atol=7e5 * 1e-4)
