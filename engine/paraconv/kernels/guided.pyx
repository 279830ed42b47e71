"""Paths of the guided importance sampler. docs/methods.md derives the recursion."""

import numpy as np

from libc.math cimport INFINITY, floor, exp, log
from libc.stdint cimport int64_t, uint64_t
from numpy.random cimport bitgen_t

from .randomness cimport state_of, stopped

# A node whose posterior is below the smallest double may still matter later on the path, so it is kept
# as a negligible mantissa and a depth that counts the factors of DEEP divided out of it.
cdef extern from *:
    const double DEEP "1e100"

cdef enum:
    AT = 0
    GC = 1
    NONE = -1

cdef struct Kind:
    # The loci that hold the same numbers of AT and GC lineages.
    int genes[2]
    int loci
    double *enter[2]  # per node, the factor by which one more lineage changes the guide
    double *leave[2]

cdef struct Move:
    double cumulative
    double ratio  # guide after over guide before
    int source
    int allele
    int target

cdef struct Walk:
    int n_nodes  # a multiple of four
    int n_loci
    double mutation[2]
    double migration[2]
    double branching
    const double *shape[2]
    Kind *kinds
    int n_kinds
    int capacity
    int recycle
    int *present
    Move *moves
    double *posterior
    int *depth
    double *departed
    int lineages
    uint64_t random


def log_weights(
    const int64_t[:, ::1] sample, rates, const double[:, ::1] shapes, const double[::1] log_posterior,
    double[::1] out, int64_t max_events, bit_generator, const unsigned char[::1] stop,
):
    """Draw paths. Returns the number of events, or -1 if one path took more than `max_events`.

    In: `sample` (kinds, 3), with rows (AT, GC, loci of that kind); `rates`, (θ_AT, θ_GC, g(1-b), g(1+b));
    the guide's `shapes` (2, nodes) and `log_posterior` (nodes,), for a multiple of four nodes; `stop` (1,).
    Out: `out` (paths,), log weights whose exponentials average to the sample's moment.
    """
    cdef Walk walk
    cdef bitgen_t *rng = state_of(bit_generator)
    cdef int n_nodes = log_posterior.shape[0], k, q
    cdef int64_t events = 0, length = 0
    cdef Py_ssize_t path
    table = np.asarray(sample)
    walk.n_nodes = n_nodes
    walk.n_loci = table[:, 2].sum()
    walk.mutation[AT], walk.mutation[GC], walk.migration[AT], walk.migration[GC] = rates
    walk.branching = walk.migration[GC] - walk.migration[AT]
    walk.shape[AT], walk.shape[GC] = &shapes[AT, 0], &shapes[GC, 0]
    walk.capacity = walk.n_loci + 12
    walk.n_kinds = walk.recycle = 0

    cdef unsigned char[::1] kinds = np.empty(walk.capacity * sizeof(Kind), np.uint8)
    cdef unsigned char[::1] moves = np.empty((2 * walk.capacity + 1) * walk.capacity * sizeof(Move), np.uint8)
    cdef double[:, ::1] factors = np.empty((4 * walk.capacity + 3, n_nodes))
    cdef int[:, ::1] depths = np.empty((2, n_nodes), np.intc)
    cdef int[::1] present = np.empty(walk.capacity, np.intc)
    walk.kinds, walk.moves, walk.present = <Kind *> &kinds[0], <Move *> &moves[0], &present[0]
    walk.posterior, walk.departed, walk.depth = &factors[1, 0], &factors[2, 0], &depths[1, 0]
    with nogil:
        for k in range(walk.capacity):
            for q in range(2):
                walk.kinds[k].enter[q] = &factors[3 + 4 * k + q, 0]
                walk.kinds[k].leave[q] = &factors[5 + 4 * k + q, 0]
        for q in range(n_nodes):
            depths[0, q] = max(0, <int> floor(-log_posterior[q] / log(DEEP) - 0.5))
            factors[0, q] = exp(log_posterior[q] + depths[0, q] * log(DEEP))
        for path in range(out.shape[0]):
            for q in range(n_nodes):
                walk.posterior[q], walk.depth[q] = factors[0, q], depths[0, q]
            walk.lineages = 0
            for k in range(sample.shape[0]):
                _add_loci(&walk, sample[k, 0], sample[k, 1], sample[k, 2])
                walk.lineages += (sample[k, 0] + sample[k, 1]) * sample[k, 2]
            # A stream per path keeps runs at nearby parameters in step: common random numbers.
            walk.random = rng.next_uint64(rng.state)
            length = _path(&walk, max_events, &stop[0], &out[path])
            if length < 0:
                break
            events += length
            for k in range(walk.n_kinds):
                walk.kinds[k].loci = 0
    return events if length >= 0 else -1


cdef int64_t _path(Walk *walk, int64_t max_events, const unsigned char *stop, double *result) noexcept nogil:
    cdef int64_t events = 0
    cdef double weight = 1, log_weight = 0, leaving, total, mark
    cdef int n_moves
    cdef Move *move
    while walk.lineages:
        events += 1
        if events > max_events or stopped(stop):
            return -1
        n_moves = _list_moves(walk, &leaving)
        total = walk.moves[n_moves - 1].cumulative
        if not 0 < total < INFINITY:
            return -1
        mark = total * _uniform(&walk.random)
        move = walk.moves
        while move.cumulative <= mark and move < walk.moves + n_moves - 1:
            move += 1
        # Coefficient over proposal probability.
        weight *= total / (leaving * move.ratio)
        if not 1e-100 < weight < 1e100:
            log_weight += log(weight)
            weight = 1
        _apply(walk, move)
        if events % 4 == 0:
            _rescale(walk)
    result[0] = log_weight + log(weight)
    return events


cdef inline int _list_moves(Walk *walk, double *leaving) noexcept nogil:
    """List every move with its coefficient times the guide's ratio. Moves that only relabel loci are
    left out, here and of the rate of `leaving` the state."""
    cdef int n_present = 0, n_moves = 0, n = walk.n_nodes, i, j, allele, q, others, genes
    cdef double total = 0, rate = 0, coefficient, ratio, lineages
    cdef Kind *source
    cdef Kind *target
    cdef double *departed = walk.departed
    for i in range(walk.n_kinds):
        if walk.kinds[i].loci:
            walk.present[n_present] = i
            n_present += 1
    for i in range(n_present):
        source = walk.kinds + walk.present[i]
        genes = source.genes[AT] + source.genes[GC]
        rate += source.loci * (
            genes * (0.5 * (genes - 1) + walk.mutation[AT] + walk.mutation[GC])
            + source.genes[AT] * walk.branching * (walk.n_loci - 1)
        )
        for allele in range(2):
            if not source.genes[allele]:
                continue
            lineages = source.loci * source.genes[allele]
            for q in range(n):
                departed[q] = walk.posterior[q] * source.leave[allele][q]
            ratio = _dot(walk.posterior, source.leave[allele], n)
            total += lineages * (0.5 * (source.genes[allele] - 1) + walk.mutation[allele]) * ratio
            walk.moves[n_moves] = Move(total, ratio, walk.present[i], allele, NONE)
            n_moves += 1
            for j in range(n_present):
                target = walk.kinds + walk.present[j]
                others = target.loci - (i == j)
                if not others or (
                    target.genes[allele] == source.genes[allele] - 1
                    and target.genes[1 - allele] == source.genes[1 - allele]
                ):
                    continue
                coefficient = lineages * others * walk.migration[allele]
                ratio = _dot(departed, target.enter[allele], n)
                rate += coefficient
                total += coefficient * ratio
                walk.moves[n_moves] = Move(total, ratio, walk.present[i], allele, walk.present[j])
                n_moves += 1
        if walk.branching > 0 and walk.lineages > genes:
            ratio = _dot(walk.posterior, source.enter[AT], n)
            total += walk.branching * (walk.lineages - genes) * source.loci * ratio
            walk.moves[n_moves] = Move(total, ratio, NONE, AT, walk.present[i])
            n_moves += 1
    leaving[0] = rate
    return n_moves


cdef inline void _apply(Walk *walk, const Move *move) noexcept nogil:
    cdef int q, n = walk.n_nodes
    cdef double scale = 1 / move.ratio
    cdef double *posterior = walk.posterior
    cdef const double *factor
    cdef int before[2]
    if move.source != NONE:
        factor = walk.kinds[move.source].leave[move.allele]
        for q in range(n):
            posterior[q] *= factor[q] * scale
        scale = 1
    if move.target != NONE:
        factor = walk.kinds[move.target].enter[move.allele]
        for q in range(n):
            posterior[q] *= factor[q] * scale
    if move.source != NONE:
        before[AT], before[GC] = walk.kinds[move.source].genes[AT], walk.kinds[move.source].genes[GC]
        before[move.allele] -= 1
        walk.kinds[move.source].loci -= 1
        walk.lineages -= 1
        _add_loci(walk, before[AT], before[GC], 1)
    if move.target != NONE:
        before[AT], before[GC] = walk.kinds[move.target].genes[AT], walk.kinds[move.target].genes[GC]
        before[move.allele] += 1
        walk.kinds[move.target].loci -= 1
        walk.lineages += 1
        _add_loci(walk, before[AT], before[GC], 1)


cdef inline void _rescale(Walk *walk) noexcept nogil:
    cdef int q
    for q in range(walk.n_nodes):
        if walk.posterior[q] < 1e-50 / DEEP:
            walk.posterior[q] *= DEEP
            walk.depth[q] += 1
        elif walk.depth[q] and walk.posterior[q] > 1e-50:
            walk.posterior[q] /= DEEP
            walk.depth[q] -= 1


cdef inline void _add_loci(Walk *walk, int at, int gc, int loci) noexcept nogil:
    cdef int k, q, allele
    cdef double total, genes
    cdef Kind *kind
    for k in range(walk.n_kinds):
        if walk.kinds[k].genes[AT] == at and walk.kinds[k].genes[GC] == gc:
            walk.kinds[k].loci += loci
            return
    if walk.n_kinds < walk.capacity:
        kind = walk.kinds + walk.n_kinds
        walk.n_kinds += 1
    else:
        while walk.kinds[walk.recycle].loci:
            walk.recycle = (walk.recycle + 1) % walk.capacity
        kind = walk.kinds + walk.recycle
    kind.genes[AT], kind.genes[GC], kind.loci = at, gc, loci
    for allele in range(2):
        genes = kind.genes[allele]
        for q in range(walk.n_nodes):
            total = walk.shape[AT][q] + walk.shape[GC][q]
            kind.enter[allele][q] = (walk.shape[allele][q] + genes) / (total + (at + gc))
        if genes:
            for q in range(walk.n_nodes):
                total = walk.shape[AT][q] + walk.shape[GC][q]
                kind.leave[allele][q] = (total + (at + gc - 1)) / (walk.shape[allele][q] + (genes - 1))


cdef inline double _dot(const double *x, const double *y, int n) noexcept nogil:
    # Four sums, so that the compiler may vectorise without reordering.
    cdef double s0 = 0, s1 = 0, s2 = 0, s3 = 0
    cdef const double *end = x + n
    while x < end:
        s0 += x[0] * y[0]
        s1 += x[1] * y[1]
        s2 += x[2] * y[2]
        s3 += x[3] * y[3]
        x += 4
        y += 4
    return (s0 + s2) + (s1 + s3)


cdef inline double _uniform(uint64_t *state) noexcept nogil:
    # Steele, Lea and Flood's SplitMix64.
    cdef uint64_t bits
    state[0] += 0x9E3779B97F4A7C15ULL
    bits = (state[0] ^ (state[0] >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return <int64_t> ((bits ^ (bits >> 31)) >> 11) / 9007199254740992.0
