"""The exact solver's inner loop: a banded LU factorisation without pivoting, and the solves that use it."""

import numpy as np

from libc.math cimport INFINITY, NAN, exp, fabs, log
from libc.stdint cimport int64_t
from libc.string cimport memset
from scipy.linalg.cython_blas cimport dgemm

from .randomness cimport stopped

cdef extern from *:
    """
    #ifdef __GNUC__
    #define prefetch __builtin_prefetch
    #else
    #define prefetch(address)
    #endif
    """
    void prefetch(const void *address) noexcept nogil

cdef enum:
    PANEL = 8
    AHEAD = 4  # rows
    # Products up to this size run on the calling thread in OpenBLAS, so its threads never compete with ours.
    TILE_ROWS = 128
    TILE_COLUMNS = 256

cdef struct Band:
    double *origin  # entry (i, j) is origin[i * stride + j]
    Py_ssize_t stride
    int n
    const int64_t *first_column
    const int64_t *last_column
    const int64_t *last_row


def log_probabilities(
    system,
    readout,
    const double[:, ::1] points,
    double[:, ::1] log_p,
    double[:, ::1] rounding,
    double[:, :, ::1] slopes,
    const unsigned char[::1] stop,
):
    """For each row of `points`, (log R, B, log γ, logit π), fill in each pattern's log probability
    (NaN if it is not positive), its rounding error and, unless `slopes` is None, its four derivatives."""
    cdef const int64_t[::1] starts = system.starts, spectrum = system.spectrum
    cdef const int64_t[::1] first_column = system.first_column, last_column = system.last_column
    cdef const int64_t[::1] last_row = system.last_row, read_starts = readout.starts
    cdef const int[::1] columns = system.columns, read_columns = readout.columns
    cdef const double[:, ::1] values = system.values
    cdef const double[::1] drift = system.drift, read_values = readout.values, log_scale = readout.log_scale
    cdef int n = drift.shape[0], below = system.below + PANEL, part
    cdef Py_ssize_t width = below + system.above + PANEL + 1, point, i, e, pin
    cdef bint differentiate = slopes is not None, valid
    cdef double[::1] storage = np.empty(n * width), entries = np.empty(columns.shape[0])
    cdef double[::1] u = np.empty(n), correction = np.empty(n)
    cdef double[:, ::1] du = np.empty((n, 4))
    cdef Band band = Band(&storage[below], width - 1, n, &first_column[0], &last_column[0], &last_row[0])
    cdef double total, p, change, size, term
    cdef double total_slope[4]
    cdef double slope[4]
    cdef double rate[4]
    cdef double chain[16]
    cdef double *row
    with nogil:
        for point in range(points.shape[0]):
            _rates(&points[point, 0], spectrum.shape[0] - 1, rate, chain)
            pin = spectrum[_likeliest(rate, spectrum.shape[0] - 1)]
            for i in range(n):
                memset(&storage[i * width], 0, width * sizeof(double))
                row = band.origin + i * band.stride
                if i == pin:
                    # One equation is redundant. In its place this unknown is set to one.
                    row[i] = 1
                    continue
                for e in range(starts[i], starts[i + 1]):
                    entries[e] = (values[e, 0] * rate[0] + values[e, 1] * rate[1]) + (
                        values[e, 2] * rate[2] + values[e, 3] * rate[3]
                    )
                    row[columns[e]] = entries[e]
                row[i] += drift[i]
            if not _factorise(&band, &stop[0]):
                break

            memset(&u[0], 0, n * sizeof(double))
            u[pin] = 1
            _solve(&band, &u[0])
            for i in range(n):
                term = 0
                if i != pin:
                    term = drift[i] * u[i]
                    for e in range(starts[i], starts[i + 1]):
                        term += entries[e] * u[columns[e]]
                correction[i] = -term
            _solve(&band, &correction[0])
            for i in range(n):
                u[i] += correction[i]

            if differentiate:
                for i in range(n):
                    memset(slope, 0, sizeof(slope))
                    if i != pin:
                        for e in range(starts[i], starts[i + 1]):
                            term = u[columns[e]]
                            for part in range(4):
                                slope[part] -= values[e, part] * term
                    for part in range(4):
                        du[i, part] = slope[part]
                _solve_four(&band, &du[0, 0])

            total = 0
            memset(total_slope, 0, sizeof(total_slope))
            for i in range(spectrum.shape[0]):
                total += u[spectrum[i]]
                if differentiate:
                    for part in range(4):
                        total_slope[part] += du[spectrum[i], part]
            for i in range(log_p.shape[1]):
                p = change = size = 0
                memset(slope, 0, sizeof(slope))
                for e in range(read_starts[i], read_starts[i + 1]):
                    term = read_values[e] * u[read_columns[e]]
                    p += term
                    size += fabs(term)
                    change += read_values[e] * correction[read_columns[e]]
                    if differentiate:
                        for part in range(4):
                            slope[part] += read_values[e] * du[read_columns[e], part]
                # Below 1e-280 the sums above have begun to underflow.
                valid = 1e-280 < p < INFINITY and 0 < total < INFINITY
                log_p[point, i] = log(p / total) + log_scale[i] if valid else NAN
                rounding[point, i] = (fabs(change) + 1e-14 * size) / fabs(p)
                if differentiate:
                    for part in range(4):
                        slope[part] = slope[part] / p - total_slope[part] / total
                    for part in range(4):
                        slopes[point, i, part] = _dot(chain + 4 * part, slope, 0, 4) if valid else 0


cdef void _rates(const double *point, int d, double *rate, double *chain) noexcept nogil:
    """(θ_AT, θ_GC, g(1-b), g(1+b)) at a point and, in row j of `chain`, their derivatives by coordinate j."""
    cdef double gamma = exp(point[2]), gain = 1 + gamma * d / (d - 1), g = gamma / (2 * d - 2)
    cdef double theta = exp(point[0]) * gamma / gain, b = max(-1.0, min(1.0, point[1] / gain))
    cdef double gc = 1 / (1 + exp(-point[3]))
    cdef int side, sign
    memset(chain, 0, 16 * sizeof(double))
    for side in range(2):
        sign = 2 * side - 1
        rate[side] = theta * gc if side else theta / (1 + exp(point[3]))
        rate[2 + side] = g * (1 + sign * b)
        chain[side] = rate[side]
        chain[6 + side] = sign * g / gain
        chain[8 + side] = rate[side] / gain
        chain[10 + side] = g * (1 + sign * b / gain)
        chain[12 + side] = sign * rate[0] * gc


cdef int _likeliest(const double *rate, int d) noexcept nogil:
    """The mode of the spectrum by a birth-death approximation. Pinning it keeps the others accurate."""
    cdef double gain = rate[2] / (1 + 2 * (d - 1) * rate[2]), loss = rate[3] / (1 + 2 * (d - 1) * rate[3])
    cdef double selection = 2 * (d - 1) * (rate[3] - rate[2]), height = 0, highest = 0
    cdef int k, best = 0
    selection -= log((1 + 2 * (d - 1) * rate[3]) / (1 + 2 * (d - 1) * rate[2]))
    for k in range(d):
        height += log((d - k) * (rate[0] + gain * k) / ((k + 1) * (rate[1] + loss * (d - k - 1)))) - selection
        if height > highest:
            highest, best = height, k + 1
    return best


cdef bint _factorise(Band *band, const unsigned char *stop) noexcept nogil:
    """LU in place, with the reciprocals of the pivots on the diagonal. False if it was stopped."""
    cdef Py_ssize_t first = 0, end, rows_end, columns_end, i, j, c, tile_row, tile_column
    cdef int m, n, k, stride = band.stride
    cdef double factor, minus_one = -1, one = 1
    cdef double *pivot_row
    cdef double *row
    while first < band.n:
        if stopped(stop):
            return False
        end = min(first + PANEL, band.n)
        rows_end, columns_end = band.last_row[end - 1] + 1, band.last_column[end - 1] + 1
        for c in range(first, end):
            pivot_row = band.origin + c * band.stride
            pivot_row[c] = 1 / pivot_row[c]
            for i in range(c + 1, rows_end):
                row = band.origin + i * band.stride
                if row[c] != 0:
                    factor = row[c] * pivot_row[c]
                    row[c] = factor
                    for j in range(c + 1, columns_end if i < end else end):
                        row[j] -= factor * pivot_row[j]
        k = end - first
        tile_row = end
        while tile_row < rows_end:
            m = min(rows_end - tile_row, TILE_ROWS)
            row = band.origin + tile_row * band.stride
            tile_column = end
            while tile_column < columns_end:
                n = min(columns_end - tile_column, TILE_COLUMNS)
                # BLAS is column-major, so it is given the transposed product.
                dgemm(
                    b"N", b"N", &n, &m, &k, &minus_one,
                    band.origin + first * band.stride + tile_column, &stride,
                    row + first, &stride, &one, row + tile_column, &stride,
                )
                tile_column += n
            tile_row += m
        first = end
    return True


cdef void _solve(const Band *band, double *x) noexcept nogil:
    cdef Py_ssize_t i
    cdef const double *row
    for i in range(band.n):
        _fetch_lower(band, i + AHEAD)
        x[i] -= _dot(band.origin + i * band.stride, x, band.first_column[i], i)
    for i in range(band.n - 1, -1, -1):
        _fetch_upper(band, i - AHEAD)
        row = band.origin + i * band.stride
        x[i] = (x[i] - _dot(row, x, i + 1, band.last_column[i] + 1)) * row[i]


# With many loci the factors outgrow the cache, and processors do not foresee a walk over half of each row.
cdef inline void _fetch_lower(const Band *band, Py_ssize_t i) noexcept nogil:
    cdef Py_ssize_t j
    if i < band.n:
        for j in range(band.first_column[i], i + 1, 8):
            prefetch(band.origin + i * band.stride + j)


cdef inline void _fetch_upper(const Band *band, Py_ssize_t i) noexcept nogil:
    cdef Py_ssize_t j
    if i >= 0:
        for j in range(i, band.last_column[i] + 1, 8):
            prefetch(band.origin + i * band.stride + j)


cdef inline double _dot(const double *row, const double *x, Py_ssize_t j, Py_ssize_t end) noexcept nogil:
    cdef double s0 = 0, s1 = 0, s2 = 0, s3 = 0
    while j + 4 <= end:
        s0 += row[j] * x[j]
        s1 += row[j + 1] * x[j + 1]
        s2 += row[j + 2] * x[j + 2]
        s3 += row[j + 3] * x[j + 3]
        j += 4
    while j < end:
        s0 += row[j] * x[j]
        j += 1
    return (s0 + s2) + (s1 + s3)


cdef void _solve_four(const Band *band, double *x) noexcept nogil:
    """Four interleaved right-hand sides in one pass over the factors."""
    cdef Py_ssize_t i
    cdef const double *row
    for i in range(band.n):
        _fetch_lower(band, i + AHEAD)
        _substitute(band.origin + i * band.stride, x, i, band.first_column[i], i, 1)
    for i in range(band.n - 1, -1, -1):
        _fetch_upper(band, i - AHEAD)
        row = band.origin + i * band.stride
        _substitute(row, x, i, i + 1, band.last_column[i] + 1, row[i])


cdef inline void _substitute(
    const double *row, double *x, Py_ssize_t i, Py_ssize_t start, Py_ssize_t end, double scale
) noexcept nogil:
    cdef double even[4]
    cdef double odd[4]
    cdef Py_ssize_t j = start
    cdef int part
    for part in range(4):
        even[part] = odd[part] = 0
    while j + 2 <= end:
        for part in range(4):
            even[part] += row[j] * x[4 * j + part]
            odd[part] += row[j + 1] * x[4 * j + 4 + part]
        j += 2
    for part in range(4):
        if j < end:
            even[part] += row[j] * x[4 * j + part]
        x[4 * i + part] = (x[4 * i + part] - even[part] - odd[part]) * scale
