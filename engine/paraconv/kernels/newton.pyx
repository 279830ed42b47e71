"""The optimiser's small dense algebra, on a batch of four-dimensional problems."""

import numpy as np

from libc.math cimport fabs


def bounded_steps(
    const double[:, ::1] score,
    const double[:, :, ::1] curvature,
    const double[:, :, ::1] directions,
    const double[:, ::1] low,
    const double[:, ::1] high,
):
    """Each problem's Newton step along its directions, within its box, and the gain that it expects."""
    cdef Py_ssize_t n = score.shape[0], row
    cdef double[:, ::1] steps = np.zeros((n, 4))
    cdef double[::1] gains = np.zeros(n)
    cdef double slope[4]
    cdef double bend[16]
    cdef double along
    cdef int i, j, k, m
    with nogil:
        for row in range(n):
            for i in range(4):
                slope[i] = 0
                for j in range(4):
                    slope[i] += directions[row, j, i] * score[row, j]
                    bend[4 * i + j] = 0
                    for k in range(4):
                        along = directions[row, k, i]
                        for m in range(4):
                            bend[4 * i + j] += along * curvature[row, k, m] * directions[row, m, j]
                # A flat direction then takes a long step, not an undefined one.
                bend[5 * i] += 1e-11 * fabs(bend[5 * i]) + 1e-12
            _walk(slope, bend, &low[row, 0], &high[row, 0], &steps[row, 0])
            for i in range(4):
                gains[row] += steps[row, i] * (slope[i] - _times(bend, &steps[row, 0], i) / 2)
    return np.asarray(steps), np.asarray(gains)


cdef void _walk(
    const double *slope, const double *bend, const double *low, const double *high, double *step
) noexcept nogil:
    """Head for the Newton point; at each wall of the box, carry on along it."""
    cdef bint moving[4]
    cdef double system[16]
    cdef double move[4]
    cdef double fraction, room
    cdef int i, j, wall = 0
    for i in range(4):
        moving[i] = high[i] > 0 if slope[i] > 0 else low[i] < 0
        moving[i] = moving[i] or low[i] < 0 < high[i]
    while wall >= 0:
        for i in range(4):
            move[i] = slope[i] - _times(bend, step, i) if moving[i] else 0
            for j in range(4):
                system[4 * i + j] = bend[4 * i + j] if moving[i] and moving[j] else i == j
        _solve(system, move)
        fraction, wall = 1, -1
        for i in range(4):
            if moving[i] and move[i] != 0:
                room = ((high[i] if move[i] > 0 else low[i]) - step[i]) / move[i]
                if room < fraction:
                    fraction, wall = room, i
        for i in range(4):
            step[i] += fraction * move[i]
        if wall >= 0:
            moving[wall] = False


cdef void _solve(double *matrix, double *x) noexcept nogil:
    """Gauss-Jordan elimination, which needs no pivoting on a positive definite matrix."""
    cdef int i, j, k
    cdef double factor
    for k in range(4):
        for i in range(4):
            if i != k:
                factor = matrix[4 * i + k] / matrix[5 * k]
                x[i] -= factor * x[k]
                for j in range(k, 4):
                    matrix[4 * i + j] -= factor * matrix[4 * k + j]
    for k in range(4):
        x[k] /= matrix[5 * k]


cdef inline double _times(const double *matrix, const double *x, int i) noexcept nogil:
    cdef const double *row = matrix + 4 * i
    return row[0] * x[0] + row[1] * x[1] + row[2] * x[2] + row[3] * x[3]


def secant_update(double[:, :, ::1] curvature, const double[:, ::1] step, const double[:, ::1] fall):
    """Powell's damped BFGS update, in place, from the fall in the score over a step."""
    cdef Py_ssize_t row
    cdef double predicted[4]
    cdef double damped[4]
    cdef double expected, found, mix
    cdef int i, j
    with nogil:
        for row in range(step.shape[0]):
            expected = found = 0
            for i in range(4):
                predicted[i] = _times(&curvature[row, 0, 0], &step[row, 0], i)
                expected += predicted[i] * step[row, i]
                found += fall[row, i] * step[row, i]
            if not expected > 1e-14:
                continue
            mix = 1 if found >= 0.2 * expected else 0.8 * expected / (expected - found)
            found = max(found, 0.2 * expected)
            for i in range(4):
                damped[i] = predicted[i] + mix * (fall[row, i] - predicted[i])
            for i in range(4):
                for j in range(4):
                    curvature[row, i, j] += (
                        damped[i] * damped[j] / found - predicted[i] * predicted[j] / expected
                    )
