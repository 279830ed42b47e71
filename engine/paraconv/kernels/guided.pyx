"""Paths of the guided importance sampler. docs/methods.md derives the recursion.

At one node of the guide the loci are independent, so the sum over all moves factors into sums over loci.
An event draws a node and then a move, and its cost does not grow with the number of pairs of loci.
"""

import numpy as np

from libc.math cimport INFINITY, exp, floor, log
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memset
from numpy.random cimport bitgen_t

from .randomness cimport pick, state_of, stopped

# A node whose posterior is below the smallest double may still matter later on the path, so it is kept
# as a negligible mantissa and a depth that counts the factors of DEEP divided out of it.
cdef extern from *:
    const double DEEP "1e100"

cdef enum:
    AT = 0
    GC = 1
    # A locus's terms, a row of nodes each. ENTER + allele is the factor by which one more lineage changes the
    # guide. LEAVE + allele is that of one fewer, times the lineages. LOCAL holds what needs no other locus.
    ENTER = 0
    LEAVE = 2
    LOCAL = 4
    TERMS = 5
    SPARE_KINDS = 256  # kept for later paths
    HINTS = 2048

cdef struct Kind:
    # The loci that hold the same numbers of AT and GC lineages.
    int genes[2]
    int loci
    double *terms

cdef struct Move:
    int allele
    Kind *source  # NULL if a lineage branches
    Kind *target  # NULL if it coalesces or mutates

cdef struct Walk:
    int n_nodes  # a multiple of four
    int n_loci
    double mutation[2]
    double migration[2]
    double branching
    const double *shape[2]
    Kind *kinds
    int capacity
    int recycle
    int hint[HINTS]  # where a kind may be found
    Kind **present
    int n_present
    double *sums  # of the terms over all loci
    double relabelling[2]  # the moves left out because they only relabel loci: all of them, or none
    double lineages[2]
    double pairs
    double *posterior
    int *depth
    double *chances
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
    memset(&walk, 0, sizeof(Walk))
    walk.n_nodes = n_nodes
    for k in range(sample.shape[0]):
        walk.n_loci += sample[k, 2]
    walk.mutation[AT], walk.mutation[GC], walk.migration[AT], walk.migration[GC] = rates
    walk.branching = walk.migration[GC] - walk.migration[AT]
    walk.shape[AT], walk.shape[GC] = &shapes[AT, 0], &shapes[GC, 0]
    walk.capacity = walk.n_loci + SPARE_KINDS

    cdef unsigned char[::1] memory = np.empty(walk.capacity * (sizeof(Kind) + sizeof(Kind *)), np.uint8)
    cdef double[:, ::1] rows = np.empty((3 + TERMS * (walk.capacity + 1), n_nodes))
    cdef int[:, ::1] depths = np.empty((2, n_nodes), np.intc)
    walk.kinds = <Kind *> &memory[0]
    walk.present = <Kind **> (walk.kinds + walk.capacity)
    walk.posterior, walk.chances, walk.sums, walk.depth = &rows[1, 0], &rows[2, 0], &rows[3, 0], &depths[1, 0]
    with nogil:
        for k in range(walk.capacity):
            walk.kinds[k].genes[AT], walk.kinds[k].genes[GC], walk.kinds[k].loci = -1, -1, 0
            walk.kinds[k].terms = &rows[3 + TERMS * (k + 1), 0]
        for q in range(n_nodes):
            depths[0, q] = max(0, <int> floor(-log_posterior[q] / log(DEEP) - 0.5))
            rows[0, q] = exp(log_posterior[q] + depths[0, q] * log(DEEP))
        for path in range(out.shape[0]):
            for q in range(n_nodes):
                walk.posterior[q], walk.depth[q] = rows[0, q], depths[0, q]
            for k in range(walk.n_present):
                walk.present[k].loci = 0
            walk.n_present = 0
            for k in range(sample.shape[0]):
                _add_loci(&walk, sample[k, AT], sample[k, GC], sample[k, 2])
            # A stream per path keeps runs at nearby parameters in step: common random numbers.
            walk.random = rng.next_uint64(rng.state)
            length = _path(&walk, max_events, &stop[0], &out[path])
            if length < 0:
                break
            events += length
    return events if length >= 0 else -1


cdef int64_t _path(Walk *walk, int64_t max_events, const unsigned char *stop, double *result) noexcept nogil:
    cdef int64_t events = 0
    cdef double weight = 1, log_weight = 0, total
    cdef int node
    cdef Move move
    _add_up(walk)
    while walk.lineages[AT] + walk.lineages[GC]:
        events += 1
        if events > max_events or stopped(stop):
            return -1
        total = _weigh_nodes(walk)
        if not 0 < total < INFINITY:
            return -1
        node = pick(walk.chances, walk.n_nodes, 1, total * _uniform(&walk.random))
        move = _choose(walk, node, walk.chances[node] / walk.posterior[node] * _uniform(&walk.random))
        # The move's coefficient over the rate of leaving, and over its chance summed over the nodes.
        weight *= total / (_leaving(walk) * _update_posterior(walk, move))
        if not 1e-100 < weight < 1e100:
            log_weight += log(weight)
            weight = 1
        _apply(walk, move)
        if events % 4 == 0:
            _rescale(walk)
    result[0] = log_weight + log(weight)
    return events


cdef inline double _leaving(const Walk *walk) noexcept nogil:
    cdef double at = walk.lineages[AT], gc = walk.lineages[GC], others = walk.n_loci - 1
    return (
        walk.pairs + (at + gc) * (walk.mutation[AT] + walk.mutation[GC]) + at * others * walk.branching
        + (at * others - walk.relabelling[AT]) * walk.migration[AT]
        + (gc * others - walk.relabelling[GC]) * walk.migration[GC]
    )


cdef inline double _weigh_nodes(Walk *walk) noexcept nogil:
    """Each node's chance: its posterior times the sum over moves of coefficient times guide's ratio."""
    cdef Py_ssize_t n = walk.n_nodes, q
    cdef const double *sums = walk.sums
    cdef const double *posterior = walk.posterior
    cdef double *chances = walk.chances
    cdef double at = walk.migration[AT], gc = walk.migration[GC]
    cdef double branching = walk.branching * (walk.lineages[AT] + walk.lineages[GC])
    cdef double left_out = at * walk.relabelling[AT] + gc * walk.relabelling[GC]
    for q in range(n):
        chances[q] = posterior[q] * max(
            0.0,
            sums[LOCAL * n + q] - left_out
            + sums[(ENTER + AT) * n + q] * (at * sums[(LEAVE + AT) * n + q] + branching)
            + sums[(ENTER + GC) * n + q] * (gc * sums[(LEAVE + GC) * n + q]),
        )
    return _sum(chances, n)


cdef inline Move _choose(const Walk *walk, int node, double left) noexcept nogil:
    """The move in which `left`, a uniform share of their sum at the node, runs out; or the last."""
    cdef int n = walk.n_nodes, i, j, allele, others
    cdef double leave, share, lineages = walk.lineages[AT] + walk.lineages[GC]
    cdef Kind *source
    cdef Kind *target
    cdef Move move = Move(AT, NULL, NULL)
    for i in range(walk.n_present):
        source = walk.present[i]
        for allele in range(2):
            if source.genes[allele]:
                move.allele, move.source = allele, source
                leave = source.loci * source.terms[(LEAVE + allele) * n + node]
                left -= leave * (0.5 * (source.genes[allele] - 1) + walk.mutation[allele])
                if left < 0:
                    return move
    for j in range(walk.n_present):
        target = walk.present[j]
        share = walk.branching * (lineages - target.genes[AT] - target.genes[GC]) * target.loci
        if share > 0:
            move = Move(AT, NULL, target)
            left -= share * target.terms[(ENTER + AT) * n + node]
            if left < 0:
                return move
    for i in range(walk.n_present):
        source = walk.present[i]
        for allele in range(2):
            leave = source.loci * source.terms[(LEAVE + allele) * n + node] * walk.migration[allele]
            for j in range(walk.n_present if leave > 0 else 0):
                target = walk.present[j]
                others = target.loci - (i == j)
                if others and not (walk.relabelling[allele] and _relabels(source, target, allele)):
                    move = Move(allele, source, target)
                    left -= leave * others * target.terms[(ENTER + allele) * n + node]
                    if left < 0:
                        return move
    return move


cdef inline bint _relabels(const Kind *source, const Kind *target, int allele) noexcept nogil:
    cdef int other = 1 - allele
    return target.genes[allele] == source.genes[allele] - 1 and target.genes[other] == source.genes[other]


cdef inline double _update_posterior(Walk *walk, Move move) noexcept nogil:
    """Returns the guide after the move over the guide before it."""
    cdef Py_ssize_t n = walk.n_nodes, q
    cdef double *posterior = walk.posterior
    cdef const double *factor
    cdef double total, scale, lineages = 1
    if move.source:
        factor, lineages = move.source.terms + (LEAVE + move.allele) * n, move.source.genes[move.allele]
        for q in range(n):
            posterior[q] *= factor[q]
    if move.target:
        factor = move.target.terms + (ENTER + move.allele) * n
        for q in range(n):
            posterior[q] *= factor[q]
    total = _sum(posterior, n)
    scale = 1 / total
    for q in range(n):
        posterior[q] *= scale
    return total / lineages


cdef inline void _apply(Walk *walk, Move move) noexcept nogil:
    cdef Py_ssize_t k
    cdef double *sums = walk.sums
    cdef const double *before
    cdef const double *after
    if move.target or move.source.genes[move.allele] < 3:
        # A last lineage's terms can be huge, and subtracting them would leave only rounding.
        if move.source:
            _change_locus(walk, move.source, move.allele, -1)
        if move.target:
            _change_locus(walk, move.target, move.allele, 1)
        _add_up(walk)
        return
    # Most events of a large sample are such coalescences. Among them, relabelling is too rare to leave out.
    before, after = move.source.terms, _change_locus(walk, move.source, move.allele, -1).terms
    for k in range(TERMS * walk.n_nodes):
        sums[k] += after[k] - before[k]
    walk.pairs -= move.source.genes[AT] + move.source.genes[GC] - 1
    walk.lineages[move.allele] -= 1
    walk.relabelling[AT] = walk.relabelling[GC] = 0


cdef inline void _add_up(Walk *walk) noexcept nogil:
    cdef Py_ssize_t size = TERMS * walk.n_nodes, k
    cdef int i, j, allele
    cdef double loci, genes
    cdef double *sums = walk.sums
    cdef const double *terms
    cdef Kind *kind
    memset(sums, 0, size * sizeof(double))
    walk.pairs = walk.lineages[AT] = walk.lineages[GC] = walk.relabelling[AT] = walk.relabelling[GC] = 0
    for i in range(walk.n_present):
        kind = walk.present[i]
        terms, loci, genes = kind.terms, kind.loci, kind.genes[AT] + kind.genes[GC]
        for k in range(size):
            sums[k] += loci * terms[k]
        walk.pairs += loci * genes * (genes - 1) / 2
        for allele in range(2):
            walk.lineages[allele] += loci * kind.genes[allele]
            for j in range(walk.n_present if kind.genes[allele] else 0):
                if _relabels(kind, walk.present[j], allele):
                    walk.relabelling[allele] += loci * kind.genes[allele] * walk.present[j].loci


cdef inline void _rescale(Walk *walk) noexcept nogil:
    cdef int q
    for q in range(walk.n_nodes):
        if walk.posterior[q] < 1e-50 / DEEP:
            walk.posterior[q] *= DEEP
            walk.depth[q] += 1
        elif walk.depth[q] and walk.posterior[q] > 1e-50:
            walk.posterior[q] /= DEEP
            walk.depth[q] -= 1


cdef inline Kind *_change_locus(Walk *walk, Kind *old, int allele, int step) noexcept nogil:
    """One locus of a kind gains or loses a lineage. Returns its new kind."""
    cdef Kind *new = _add_loci(
        walk, old.genes[AT] + step * (allele == AT), old.genes[GC] + step * (allele == GC), 1
    )
    cdef int i = 0
    old.loci -= 1
    if not old.loci:
        while walk.present[i] != old:
            i += 1
        walk.n_present -= 1
        walk.present[i] = walk.present[walk.n_present]
    return new


cdef inline Kind *_add_loci(Walk *walk, int at, int gc, int loci) noexcept nogil:
    # Two kinds may share a hint, and one is then held twice. That costs only time.
    cdef int *hint = &walk.hint[(<size_t> at * 613 + gc) % HINTS]
    cdef Kind *kind = walk.kinds + hint[0]
    if kind.genes[AT] != at or kind.genes[GC] != gc:
        walk.recycle = (walk.recycle + 1) % walk.capacity
        while walk.kinds[walk.recycle].loci:
            walk.recycle = (walk.recycle + 1) % walk.capacity
        hint[0], kind = walk.recycle, walk.kinds + walk.recycle
        kind.genes[AT], kind.genes[GC] = at, gc
        _fill_terms(walk, kind)
    if not kind.loci:
        walk.present[walk.n_present] = kind
        walk.n_present += 1
    kind.loci += loci
    return kind


cdef void _fill_terms(const Walk *walk, Kind *kind) noexcept nogil:
    cdef Py_ssize_t n = walk.n_nodes, q
    cdef int allele
    cdef double genes = kind.genes[AT] + kind.genes[GC], own, ending, migration, branching
    cdef const double *at = walk.shape[AT]
    cdef const double *gc = walk.shape[GC]
    cdef const double *shape
    cdef double *local = kind.terms + LOCAL * n
    cdef double *enter
    cdef double *leave
    memset(kind.terms, 0, TERMS * n * sizeof(double))
    for allele in range(2):
        own, shape, migration = kind.genes[allele], walk.shape[allele], walk.migration[allele]
        ending, branching = 0.5 * (own - 1) + walk.mutation[allele], walk.branching * genes * (allele == AT)
        enter, leave = kind.terms + (ENTER + allele) * n, kind.terms + (LEAVE + allele) * n
        for q in range(n):
            enter[q] = (shape[q] + own) / (at[q] + gc[q] + genes)
        for q in range(n if own else 0):
            leave[q] = own * (at[q] + gc[q] + (genes - 1)) / (shape[q] + (own - 1))
        # The products of the sums count moves from a locus to itself, so those are taken off here.
        for q in range(n):
            local[q] += ending * leave[q] - (migration * leave[q] + branching) * enter[q]


cdef inline double _sum(const double *x, Py_ssize_t n) noexcept nogil:
    # Four sums, so that the compiler may vectorise without reordering.
    cdef double s0 = 0, s1 = 0, s2 = 0, s3 = 0
    cdef const double *end = x + n
    while x < end:
        s0 += x[0]
        s1 += x[1]
        s2 += x[2]
        s3 += x[3]
        x += 4
    return (s0 + s2) + (s1 + s3)


cdef inline double _uniform(uint64_t *state) noexcept nogil:
    # Steele, Lea and Flood's SplitMix64.
    cdef uint64_t bits
    state[0] += 0x9E3779B97F4A7C15ULL
    bits = (state[0] ^ (state[0] >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return <int64_t> ((bits ^ (bits >> 31)) >> 11) / 9007199254740992.0
