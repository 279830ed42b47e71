# The optimiser's dense algebra in four dimensions. Matrices are flat, row by row.

from libc.math cimport fabs


cdef inline double bounded_step(
    const double *score,
    const double *curvature,
    const double *directions,
    const double *low,
    const double *high,
    double *step,
) noexcept nogil:
    """Fill in the Newton step along the directions, within the box. Returns the gain that it expects."""
    cdef double slope[4]
    cdef double bend[16]
    cdef double along, gain = 0
    cdef int i, j, k, m
    for i in range(4):
        slope[i] = step[i] = 0
        for j in range(4):
            slope[i] += directions[4 * j + i] * score[j]
            bend[4 * i + j] = 0
            for k in range(4):
                along = directions[4 * k + i]
                if along != 0:
                    for m in range(4):
                        bend[4 * i + j] += along * curvature[4 * k + m] * directions[4 * m + j]
        # A flat direction then takes a long step, not an undefined one.
        bend[5 * i] += 1e-11 * fabs(bend[5 * i]) + 1e-12
    _walk(slope, bend, low, high, step)
    for i in range(4):
        gain += step[i] * (slope[i] - _times(bend, step, i) / 2)
    return gain


cdef inline void _walk(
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


cdef inline void _solve(double *matrix, double *x) noexcept nogil:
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


cdef inline void secant_update(double *curvature, const double *step, const double *fall) noexcept nogil:
    """Powell's damped BFGS update, in place, from the fall in the score over a step."""
    cdef double predicted[4]
    cdef double damped[4]
    cdef double expected = 0, found = 0, mix
    cdef int i, j
    for i in range(4):
        predicted[i] = _times(curvature, step, i)
        expected += predicted[i] * step[i]
        found += fall[i] * step[i]
    if not expected > 1e-14:
        return
    mix = 1 if found >= 0.2 * expected else 0.8 * expected / (expected - found)
    found = max(found, 0.2 * expected)
    for i in range(4):
        damped[i] = predicted[i] + mix * (fall[i] - predicted[i])
    for i in range(4):
        for j in range(4):
            curvature[4 * i + j] += damped[i] * damped[j] / found - predicted[i] * predicted[j] / expected
