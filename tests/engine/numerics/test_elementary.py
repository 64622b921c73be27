"""The functions that kernels call, against NumPy's and SciPy's."""

import numba
import numpy as np
import pytest
from scipy import linalg, special

from jumpcal.engine.numerics.elementary import atan2, complex_exp, complex_sqrt, erfcx, log
from jumpcal.engine.numerics.tridiagonal import diagonalise

RANDOM = np.random.default_rng(0)
X, Y = RANDOM.choice([-1, 1], (2, 5000)) * np.exp(RANDOM.uniform(-12, 5, (2, 5000)))


@numba.njit
def all_four(x, y):
    found = np.empty((4, x.size), np.complex128)
    for i in range(x.size):
        found[0, i] = complex_exp(complex(x[i], 1000 * y[i]))
        found[1, i] = complex_sqrt(complex(x[i], y[i]))
        found[2, i] = log(abs(x[i]) ** 20)
        found[3, i] = atan2(y[i], x[i])
    return found


def test_they_are_good_to_the_last_digits():
    expected = [
        np.exp(X + 1000j * Y),
        np.sqrt(X + 1j * Y),
        20 * np.log(np.abs(X)),
        np.arctan2(Y, X),
    ]
    np.testing.assert_allclose(all_four(X, Y), expected, rtol=2e-15, atol=1e-14)
    np.testing.assert_allclose(all_four(X, Y)[0], expected[0], rtol=2e-15)


def test_a_vanishing_size_hides_any_angle():
    assert complex_exp(complex(-1e30, 1e25)) == 0
    assert atan2(0.0, -2.0) == pytest.approx(np.pi)


def test_erfcx_is_good_from_zero_to_the_far_tail():
    x = np.append(np.abs(X), [0.0, 1e100])
    np.testing.assert_allclose([erfcx(each) for each in x], special.erfcx(x), rtol=1e-14)


def test_a_tridiagonal_matrix_is_diagonalised():
    for diagonal, beside, first, second in np.random.default_rng(0).normal(size=(200, 4, 12)):
        values, vectors = linalg.eigh_tridiagonal(diagonal, beside[1:])
        products = (first @ vectors) * (second @ vectors)  # an eigenvector's sign is free
        diagonalise(diagonal, beside, first, second)
        order = np.argsort(diagonal)
        np.testing.assert_allclose(diagonal[order], values, atol=1e-13)
        np.testing.assert_allclose((first * second)[order], products, atol=1e-10)
