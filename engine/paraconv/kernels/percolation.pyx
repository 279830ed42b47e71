"""The biased voter model on d complete graphs of N sites, arrow by arrow. A type is 1 for AT, 0 for GC."""

from libc.stdint cimport int8_t, int32_t, int64_t
from numpy.random cimport bitgen_t

from .randomness cimport state_of, stopped, uniform

cdef enum:
    PLAIN = 0
    DELTA = 1
    TWO = 2
    BATCH = 4096  # arrows between two looks at `stop`


ctypedef struct Law:
    int n_loci
    int population
    double plain  # the fractions of arrows that are plain, and that are plain or δ
    double plain_or_delta
    double plain_scale  # turn a uniform number within each of the three stretches into a site
    double delta_scale
    double two_scale
    double mutates  # the chances of a mark, and of a mark that says AT
    double mutates_to_at
    unsigned char favoured


ctypedef struct Arrow:
    int source
    int target
    int kind
    int mark  # the type that a mutation gives the offspring, or -1


cdef Law law_of(parameters, int n_loci, int population):
    cdef Law law
    cdef double c = parameters.gamma / population, bias = abs(parameters.b)
    cdef double others = (n_loci - 1.0) * population
    law.n_loci, law.population, law.favoured = n_loci, population, parameters.b < 0
    law.plain = 1 / (1 + c * (1 + bias))
    law.plain_or_delta = min(law.plain * (1 + c * (1 - bias)), 1.0)
    law.plain_scale = population / law.plain
    law.delta_scale = others / max(law.plain_or_delta - law.plain, 1e-200)
    law.two_scale = others / max(1 - law.plain_or_delta, 1e-200)
    law.mutates = 2 * parameters.theta / population
    law.mutates_to_at = law.mutates * (1 - parameters.neutral_gc)
    return law


cdef inline Arrow draw(Law *law, bitgen_t *rng) noexcept nogil:
    # Three uniform numbers: the target, the kind with the source, and the mutation.
    cdef Arrow arrow
    cdef double u = uniform(rng) * law.n_loci, v = uniform(rng), w = uniform(rng)
    cdef int locus = <int> u, first = locus * law.population, site
    arrow.target = first + <int> ((u - locus) * law.population)
    if v < law.plain:
        arrow.kind, arrow.source = PLAIN, first + min(<int> (v * law.plain_scale), law.population - 1)
    else:
        if v < law.plain_or_delta:
            arrow.kind, site = DELTA, <int> ((v - law.plain) * law.delta_scale)
        else:
            arrow.kind, site = TWO, <int> ((v - law.plain_or_delta) * law.two_scale)
        site = min(site, (law.n_loci - 1) * law.population - 1)
        arrow.source = site + law.population if site >= first else site
    arrow.mark = w < law.mutates_to_at if w < law.mutates else -1
    return arrow


cdef inline void shoot(Law *law, Arrow arrow, unsigned char *types) noexcept nogil:
    if arrow.kind != TWO or types[arrow.source] == law.favoured:
        types[arrow.target] = types[arrow.source] if arrow.mark < 0 else <unsigned char> arrow.mark


def run(
    parameters, unsigned char[:, ::1] types, int64_t n_arrows, bit_generator, const unsigned char[::1] stop
):
    """Advance by so many arrows, and keep none. In and out: `types` (loci, sites). In: `stop` (1,)."""
    cdef Law law = law_of(parameters, <int> types.shape[0], <int> types.shape[1])
    cdef bitgen_t *rng = state_of(bit_generator)
    cdef unsigned char *sites = &types[0, 0]
    cdef int64_t _
    with nogil:
        while n_arrows > 0 and not stopped(&stop[0]):
            for _ in range(min(n_arrows, <int64_t> BATCH)):
                shoot(&law, draw(&law, rng), sites)
            n_arrows -= BATCH


def record(
    parameters, unsigned char[:, ::1] types, int32_t[:, ::1] ends, int8_t[:, ::1] labels, bit_generator
):
    """The same, keeping the arrows. In and out: `types` (loci, sites).

    Out: `ends` (arrows, 2), source and target; `labels` (arrows, 3), kind, mark and the target's next type.
    """
    cdef Law law = law_of(parameters, <int> types.shape[0], <int> types.shape[1])
    cdef bitgen_t *rng = state_of(bit_generator)
    cdef unsigned char *sites = &types[0, 0]
    cdef Py_ssize_t k
    cdef Arrow arrow
    with nogil:
        for k in range(ends.shape[0]):
            arrow = draw(&law, rng)
            shoot(&law, arrow, sites)
            ends[k, 0], ends[k, 1] = arrow.source, arrow.target
            labels[k, 0], labels[k, 1], labels[k, 2] = arrow.kind, arrow.mark, sites[arrow.target]
