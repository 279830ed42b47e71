"""Fisher scoring in a trust region, for a batch of problems whose likelihood the caller evaluates."""

import numpy as np

from libc.math cimport INFINITY, fabs, isfinite, isnan
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from .newton cimport bounded_step, secant_update
from .region cimport BIAS, Region, clip, find_bounds, find_directions, is_free, project


cdef class Climbers:
    """`trials[:n]` are the points to evaluate next, for the problems `rows[:n]`; at first, all the starts."""

    cdef readonly object points, height, log_p, score, information, rows, trials
    cdef const double[:, ::1] _regions, _weights
    cdef double[:, ::1] _points, _log_p, _score, _trials
    cdef double[:, :, ::1] _information, _curvature
    cdef double[::1] _height, _radius, _length
    cdef int64_t[::1] _rows
    cdef double _least_gain
    cdef bint _started

    def __init__(self, regions, starts, weights, double least_gain):
        cdef Py_ssize_t n = len(starts), row
        _check(regions, n)
        self._regions, self._weights, self._least_gain = regions, weights, least_gain
        self._points = self.points = np.empty((n, 4))
        self._height = self.height = np.empty(n)
        self._log_p = self.log_p = np.empty((n, weights.shape[1]))
        self._score = self.score = np.empty((n, 4))
        self._information = self.information = np.empty((n, 4, 4))
        self._rows = self.rows = np.arange(n, dtype=np.int64)
        self._trials = self.trials = np.array(starts, float, order="C")
        self._curvature, self._radius, self._length = np.empty((n, 4, 4)), np.ones(n), np.empty(n)
        with nogil:
            for row in range(n):
                project(<Region *> &self._regions[row, 0], &self._trials[row, 0])

    def advance(self, const double[:, ::1] log_p, const double[:, :, ::1] slopes):
        """Take the likelihood at the trials. Returns the number of problems that need another."""
        cdef Py_ssize_t i, row, going = 0
        with nogil:
            for i in range(log_p.shape[0]):
                row = self._rows[i]
                self._judge(row, &self._trials[i, 0], &log_p[i, 0], &slopes[i, 0, 0])
                if isfinite(self._height[row]) and self._propose(row, &self._trials[going, 0]):
                    self._rows[going] = row
                    going += 1
        self._started = True
        return going

    cdef void _judge(
        self, Py_ssize_t row, const double *trial, const double *log_p, const double *slopes
    ) noexcept nogil:
        cdef Py_ssize_t n_patterns = self._log_p.shape[1]
        cdef double score[4]
        cdef double step[4]
        cdef double fall[4]
        cdef double information[16]
        cdef double height = _survey(&self._weights[row, 0], n_patterns, log_p, slopes, score, information)
        cdef int axis
        if self._started:
            for axis in range(4):
                step[axis] = trial[axis] - self._points[row, axis]
                fall[axis] = self._score[row, axis] - score[axis]
        if not self._started or height > self._height[row]:
            self._height[row], self._radius[row] = height, min(2 * self._radius[row], 1.0)
            memcpy(&self._points[row, 0], trial, sizeof(step))
            memcpy(&self._log_p[row, 0], log_p, n_patterns * sizeof(double))
            memcpy(&self._score[row, 0], score, sizeof(score))
            memcpy(&self._information[row, 0, 0], information, sizeof(information))
        else:
            self._radius[row] = self._length[row] / 3
        # The sites' squared scores only approximate the curvature, so the last step corrects them.
        memcpy(&self._curvature[row, 0, 0], &self._information[row, 0, 0], sizeof(information))
        if self._started and isfinite(height):
            secant_update(&self._curvature[row, 0, 0], step, fall)

    cdef bint _propose(self, Py_ssize_t row, double *trial) noexcept nogil:
        """False if another step would gain too little."""
        cdef const Region *region = <Region *> &self._regions[row, 0]
        cdef const double *here = &self._points[row, 0]
        cdef double[4] longest = [2, 1 / region.n_loci + fabs(here[BIAS]), 3, 1.5]
        cdef double directions[16]
        cdef double low[4]
        cdef double high[4]
        cdef double step[4]
        cdef double reach, gain
        cdef int axis
        find_directions(region, here, &self._score[row, 0], directions)
        find_bounds(region, here, low, high)
        for axis in range(4):
            reach = self._radius[row] * longest[axis] * directions[5 * axis]
            low[axis] = clip(low[axis] - here[axis], -reach, 0)
            high[axis] = clip(high[axis] - here[axis], 0, reach)
        gain = bounded_step(&self._score[row, 0], &self._curvature[row, 0, 0], directions, low, high, step)
        self._length[row] = 0
        for axis in range(4):
            trial[axis] = here[axis] + step[axis]
            self._length[row] = max(self._length[row], fabs(step[axis]) / longest[axis])
        if is_free(region, BIAS) and directions[5 * BIAS] == 0:
            # Pressed against b = ±1, the bias follows that bound as γ moves.
            trial[BIAS] *= INFINITY
        project(region, trial)
        return gain > self._least_gain and self._length[row] > 1e-7


cdef double _survey(
    const double *weights,
    Py_ssize_t n_patterns,
    const double *log_p,
    const double *slopes,
    double *score,
    double *information,
) noexcept nogil:
    """The log-likelihood. A pattern that the data lack counts for nothing, even if it has no value."""
    cdef double height = 0
    cdef Py_ssize_t pattern
    cdef int i, j
    memset(score, 0, 4 * sizeof(double))
    memset(information, 0, 16 * sizeof(double))
    for pattern in range(n_patterns):
        if weights[pattern] > 0:
            height += weights[pattern] * log_p[pattern]
            for i in range(4):
                score[i] += weights[pattern] * slopes[i]
                for j in range(4):
                    information[4 * i + j] += weights[pattern] * slopes[i] * slopes[j]
        slopes += 4
    return -INFINITY if isnan(height) else height


def bounds(regions, const double[::1] point):
    """The least and the greatest value of each coordinate, in the one region given."""
    cdef const double[::1] region = _check(regions, 1)[0]
    cdef double[:, ::1] ends = np.empty((2, 4))
    find_bounds(<Region *> &region[0], &point[0], &ends[0, 0], &ends[1, 0])
    return np.asarray(ends)


def directions(regions, const double[::1] point, const double[::1] score):
    """Columns that span the moves which keep the held values, in the one region given."""
    cdef const double[::1] region = _check(regions, 1)[0]
    cdef double[:, ::1] columns = np.empty((4, 4))
    find_directions(<Region *> &region[0], &point[0], &score[0], &columns[0, 0])
    return np.asarray(columns)


cdef _check(regions, Py_ssize_t n):
    if regions.shape != (n, sizeof(Region) // sizeof(double)):
        raise ValueError(f"{n} rows of regions were expected, not an array of shape {regions.shape}.")
    return regions
