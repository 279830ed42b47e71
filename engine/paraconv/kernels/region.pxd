# The geometry of one search: its bounds, and how held quantities tie the coordinates together.

from libc.math cimport exp, fabs, isnan, log
from libc.string cimport memset

cdef enum:
    RATIO, BIAS, GAMMA, GC

# One row of `Space.regions`. A quantity that is not held is NaN.
cdef struct Region:
    double n_loci, least_gamma, most_gamma, least_log_ratio, most_log_ratio, most_logit_gc
    double theta, mutation_conversion_ratio, theta_over_gamma, b, effective_bias, gamma, neutral_gc


cdef inline double clip(double value, double low, double high) noexcept nogil:
    return low if value < low else high if value > high else value


cdef inline double amplification(const Region *region, const double *point) noexcept nogil:
    return 1 + exp(point[GAMMA]) * region.n_loci / (region.n_loci - 1)


cdef inline bint is_free(const Region *region, int axis) noexcept nogil:
    if axis == RATIO:
        return (
            isnan(region.theta) and isnan(region.theta_over_gamma) and isnan(region.mutation_conversion_ratio)
        )
    if axis == BIAS:
        return isnan(region.b) and isnan(region.effective_bias)
    return isnan(region.gamma if axis == GAMMA else region.neutral_gc)


cdef inline void find_bounds(
    const Region *region, const double *point, double *low, double *high
) noexcept nogil:
    cdef double least = region.least_gamma
    if not isnan(region.effective_bias):
        # An effective bias beyond 1 needs enough conversion to keep b within 1.
        least = clip((fabs(region.effective_bias) - 1) * (1 - 1 / region.n_loci), least, region.most_gamma)
    low[RATIO], high[RATIO] = region.least_log_ratio, region.most_log_ratio
    high[BIAS] = amplification(region, point)
    low[BIAS] = -high[BIAS]
    low[GAMMA], high[GAMMA] = log(least), log(region.most_gamma)
    low[GC], high[GC] = -region.most_logit_gc, region.most_logit_gc


cdef inline void project(const Region *region, double *point) noexcept nogil:
    """Move to the nearest point that keeps the bounds and the held values."""
    cdef double low[4]
    cdef double high[4]
    cdef double gain
    find_bounds(region, point, low, high)
    if is_free(region, GAMMA):
        point[GAMMA] = clip(point[GAMMA], low[GAMMA], high[GAMMA])
    else:
        point[GAMMA] = log(region.gamma)
    gain = amplification(region, point)
    if not isnan(region.b):
        point[BIAS] = region.b * gain
    elif not isnan(region.effective_bias):
        point[BIAS] = region.effective_bias
    point[BIAS] = clip(point[BIAS], -gain, gain)
    if not isnan(region.theta):
        point[RATIO] = log(region.theta * gain) - point[GAMMA]
    elif not isnan(region.theta_over_gamma):
        point[RATIO] = log(region.theta_over_gamma * gain)
    elif not isnan(region.mutation_conversion_ratio):
        point[RATIO] = log(region.mutation_conversion_ratio)
    else:
        point[RATIO] = clip(point[RATIO], low[RATIO], high[RATIO])
    if is_free(region, GC):
        point[GC] = clip(point[GC], low[GC], high[GC])
    else:
        point[GC] = log(region.neutral_gc / (1 - region.neutral_gc))


cdef inline void find_directions(
    const Region *region, const double *point, const double *score, double *directions
) noexcept nogil:
    """4 × 4: column j is the move along coordinate j, or zero where that is not free.

    A bias that the score presses against b = ±1 counts as held.
    """
    cdef double gain = amplification(region, point)
    cdef bint b_held = not isnan(region.b)
    cdef int axis
    memset(directions, 0, 16 * sizeof(double))
    for axis in range(4):
        directions[5 * axis] = is_free(region, axis)
    if is_free(region, BIAS) and point[BIAS] * score[BIAS] > 0 and fabs(point[BIAS]) >= gain * (1 - 1e-12):
        b_held, directions[5 * BIAS] = True, 0
    if is_free(region, GAMMA):
        directions[4 * BIAS + GAMMA] = b_held * point[BIAS] * (1 - 1 / gain)
        if not isnan(region.theta_over_gamma):
            directions[4 * RATIO + GAMMA] = 1 - 1 / gain
        elif not isnan(region.theta):
            directions[4 * RATIO + GAMMA] = -1 / gain
