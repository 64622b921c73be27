"""The eigenvalues of a small symmetric tridiagonal matrix, inside a kernel.

LAPACK's `dstev` forms every eigenvector, at five times the cost of the two products wanted here.
"""

import math

from .arrays import Floats, kernel

_MAX_SWEEPS = 30  # for each eigenvalue; two or three are usual


@kernel
def diagonalise(diagonal: Floats, beside: Floats, first: Floats, second: Floats) -> None:
    """Leave the eigenvalues in `diagonal`, and the two vectors' products with the eigenvectors.

    `beside[n]` joins rows `n - 1` and `n`, and is used up. This is the QR method with Wilkinson's
    shift (Golub and Van Loan, section 8.3), for entries of about unit size.
    """
    for last in range(diagonal.size - 1, 0, -1):
        for _ in range(_MAX_SWEEPS):
            if abs(beside[last]) < 1e-16:
                break
            half, square = 0.5 * (diagonal[last - 1] - diagonal[last]), beside[last] ** 2
            root = math.copysign(math.sqrt(half * half + square), half)
            x, bulge = diagonal[0] - diagonal[last] + square / (half + root), float(beside[1])
            for n in range(last):
                size = math.sqrt(x * x + bulge * bulge)
                cos, sin = (x / size, bulge / size) if size else (1.0, 0.0)
                turn = sin * (diagonal[n + 1] - diagonal[n]) + 2.0 * cos * beside[n + 1]
                diagonal[n] += sin * turn
                diagonal[n + 1] -= sin * turn
                x = cos * turn - beside[n + 1]
                beside[n], beside[n + 1] = size, x
                if n + 1 < last:
                    bulge, beside[n + 2] = sin * beside[n + 2], cos * beside[n + 2]
                for v in first, second:
                    v[n], v[n + 1] = cos * v[n] + sin * v[n + 1], cos * v[n + 1] - sin * v[n]
