"""Operators follow the matrices behind them, and arrays must have the shape that they are for."""

import krylp
import numpy as np
import pytest
import scipy.sparse

KINDS = [
    np.array,
    np.asfortranarray,
    lambda m: m.astype(np.float32),
    lambda m: m.astype(complex),
    scipy.sparse.csr_matrix,
    scipy.sparse.csc_array,
    scipy.sparse.coo_matrix,
    scipy.sparse.lil_matrix,
]
COMPOSITIONS = [
    lambda a: a,
    lambda a: a[[0, 1, 2]],
    lambda a: krylp.stacked([a.H.H @ krylp.identity(3)]),
    lambda a: krylp.side_by_side([1.0 * a]),
]


@pytest.mark.parametrize("compose", COMPOSITIONS)
@pytest.mark.parametrize("kind", KINDS)
def test_a_solve_sees_the_entries_as_they_are_now(kind, compose):
    dense = np.array([[2.0, 1, 0], [0, 4, 1], [1, 0, 8]])
    matrix, b = kind(dense), dense @ [1, 2, 3]
    operator = compose(krylp.as_operator(matrix))
    for factor in (1, 2):
        answer = krylp.basis_pursuit(operator, b, linear_solver="cholesky")
        np.testing.assert_allclose(factor * answer.x, [1, 2, 3], atol=1e-6)
        matrix *= 2
    np.testing.assert_allclose(operator @ [1, 2, 3], 4 * b)


def test_entries_that_were_swapped_or_replaced_are_seen():
    matrix = scipy.sparse.csr_matrix(np.diag([1.0, 2, 3, 4, 5, 6, 7, 8]))
    operator = krylp.as_operator(matrix)[:8]
    matrix.data[[0, 4]] = matrix.data[[4, 0]]
    np.testing.assert_array_equal(operator @ np.ones(8), matrix.diagonal())
    matrix.data = matrix.data + 1
    np.testing.assert_array_equal(operator @ np.ones(8), matrix.diagonal())


@pytest.mark.parametrize("name", ["mask", "lower", "upper", "weights", "sample_weight", "x0"])
def test_a_transposed_array_is_refused(name):
    image, values = np.arange(24.0).reshape(4, 6), np.ones((4, 6))
    assert krylp.total_variation(image, 1, **{name: values}).status == "optimal"
    with pytest.raises(ValueError, match=r"\(6, 4\)"):
        krylp.total_variation(image, 1, **{name: values.T})


def test_a_transposed_mask_of_frequencies_or_array_of_channels_is_refused():
    with pytest.raises(ValueError, match=r"\(6, 4\)"):
        krylp.centred_fourier((4, 6), np.ones((6, 4), bool))
    with pytest.raises(ValueError, match=r"\(2, 3\)"):
        krylp.basis_pursuit(np.eye(3), np.ones((3, 2)), channels="joint", lower=np.zeros((2, 3)))
