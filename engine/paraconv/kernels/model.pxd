# The kernels' twins of model.py and likelihood/coordinates.py.

cdef enum:
    RATIO, BIAS, GAMMA, GC, AXES  # a point is log R, B, log γ and logit π


cdef inline double gamma_prime(double gamma, double n_loci) noexcept nogil:
    return gamma * n_loci / (n_loci - 1)


cdef inline double bias_amplification(double gamma, double n_loci) noexcept nogil:
    return 1 + gamma_prime(gamma, n_loci)


cdef inline int cell(int row, int column) noexcept nogil:
    """Of a matrix over the axes, which is stored row by row."""
    return AXES * row + column
