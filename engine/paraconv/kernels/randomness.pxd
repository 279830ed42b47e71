# Draws from a numpy bit generator, without the GIL.

from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.math cimport log
from numpy.random cimport bitgen_t


cdef inline bitgen_t *state_of(object bit_generator) except NULL:
    # The caller keeps the generator alive and gives it to one thread only.
    return <bitgen_t *> PyCapsule_GetPointer(bit_generator.capsule, "BitGenerator")


cdef inline double uniform(bitgen_t *rng) noexcept nogil:
    return rng.next_double(rng.state)


cdef inline double exponential(bitgen_t *rng) noexcept nogil:
    return -log(1.0 - uniform(rng))


cdef inline bint stopped(const unsigned char *stop) noexcept nogil:
    # Volatile, because another thread sets Monitor.stop.
    return (<const volatile unsigned char *> stop)[0]
