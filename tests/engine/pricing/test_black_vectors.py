"""The vectorised formula and its inverse agree with the scalar ones."""

import numpy as np
import pytest

from jumpcal.engine.pricing import black, black_vectors

RANDOM = np.random.default_rng(0)
S = np.exp(RANDOM.uniform(np.log(1e-3), np.log(5), 5000))
A = np.append(0.0, S[1:] * RANDOM.uniform(0, 7, 4999))


def test_time_values():
    expected = black.time_values(A, S)
    np.testing.assert_allclose(black_vectors.time_values(A, S), expected, rtol=1e-9)
    assert black_vectors.time_values(A, S) == pytest.approx(expected, abs=3e-15, rel=0)
    assert black_vectors.time_values(A, 0 * S) == pytest.approx(0 * S, abs=3e-15)


@pytest.mark.parametrize("spread", [0.0, 0.01, 0.3, 5.0])
def test_the_inverse_is_found_from_any_guess(spread):
    guess = S * np.exp(spread * np.random.default_rng(1).uniform(-1, 1, S.size))
    black_vectors.improve_std_devs(A, black.time_values(A, S), guess)
    np.testing.assert_allclose(guess, S, rtol=1e-10)
