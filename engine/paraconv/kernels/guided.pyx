"""The paths of the guided importance sampler. docs/methods.md derives the recursion.

Given one quadrature node of the guide, the loci are independent, so the sum over all moves factorises into
sums over loci. Each event draws a node and then a move, at a cost that does not grow with the number of pairs
of loci.
"""

import numpy as np

from libc.math cimport INFINITY, exp, floor, log
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memset
from numpy.random cimport bitgen_t

from .randomness cimport pick, state_of, stopped

# A node whose posterior probability underflows may still matter later on the path. It is therefore stored as
# a negligibly small mantissa and a depth, which counts how often it has been multiplied by DEEP.
cdef extern from *:
    const double DEEP "1e100"

cdef enum:
    AT = 0
    GC = 1
    # The terms of a locus, each with one value per node. ENTER + allele is the factor by which one more
    # lineage changes the guide. LEAVE + allele is the factor for one fewer, times the number of lineages.
    # LOCAL is the part of the sum over moves that involves no other locus.
    ENTER = 0
    LEAVE = 2
    LOCAL = 4
    TERMS = 5
    SPARE_KINDS = 256  # cached for later paths
    HINTS = 2048
    CROWDED = 3  # with more lineages than this per locus, the sums over loci are updated, not recomputed

cdef struct Kind:
    # A group of loci that all hold the same numbers of AT and of GC lineages.
    int genes[2]
    int loci
    double *terms

cdef struct Move:
    int allele
    Kind *source  # NULL if a lineage branches
    Kind *target  # NULL if it coalesces or mutates

cdef struct Chain:
    # The state of the sample's lineages along one path.
    int n_nodes  # a multiple of four
    int n_loci
    double mutation[2]
    double migration[2]
    double branching
    const double *shape[2]
    Kind *kinds
    int capacity
    int recycle
    int hint[HINTS]  # a hash table of indices into `kinds`
    Kind **present
    int n_present
    double *sums  # the sum of each term over all loci
    double relabelling[2]  # the moves that are omitted because they only relabel loci: all or none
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
    cdef Chain chain
    cdef bitgen_t *rng = state_of(bit_generator)
    cdef int n_nodes = log_posterior.shape[0], k, q
    cdef int64_t events = 0, length = 0
    cdef Py_ssize_t path
    memset(&chain, 0, sizeof(Chain))
    chain.n_nodes = n_nodes
    for k in range(sample.shape[0]):
        chain.n_loci += sample[k, 2]
    chain.mutation[AT], chain.mutation[GC], chain.migration[AT], chain.migration[GC] = rates
    chain.branching = chain.migration[GC] - chain.migration[AT]
    chain.shape[AT], chain.shape[GC] = &shapes[AT, 0], &shapes[GC, 0]
    chain.capacity = chain.n_loci + SPARE_KINDS

    cdef unsigned char[::1] memory = np.empty(chain.capacity * (sizeof(Kind) + sizeof(Kind *)), np.uint8)
    cdef double[:, ::1] rows = np.empty((3 + TERMS * (chain.capacity + 1), n_nodes))
    cdef int[:, ::1] depths = np.empty((2, n_nodes), np.intc)
    chain.kinds = <Kind *> &memory[0]
    chain.present = <Kind **> (chain.kinds + chain.capacity)
    chain.posterior, chain.chances, chain.sums = &rows[1, 0], &rows[2, 0], &rows[3, 0]
    chain.depth = &depths[1, 0]
    with nogil:
        for k in range(chain.capacity):
            chain.kinds[k].genes[AT], chain.kinds[k].genes[GC], chain.kinds[k].loci = -1, -1, 0
            chain.kinds[k].terms = &rows[3 + TERMS * (k + 1), 0]
        for q in range(n_nodes):
            depths[0, q] = max(0, <int> floor(-log_posterior[q] / log(DEEP) - 0.5))
            rows[0, q] = exp(log_posterior[q] + depths[0, q] * log(DEEP))
        for path in range(out.shape[0]):
            for q in range(n_nodes):
                chain.posterior[q], chain.depth[q] = rows[0, q], depths[0, q]
            for k in range(chain.n_present):
                chain.present[k].loci = 0
            chain.n_present = 0
            for k in range(sample.shape[0]):
                _add_loci(&chain, sample[k, AT], sample[k, GC], sample[k, 2])
            # Each path has its own stream, which gives common random numbers at nearby parameters.
            chain.random = rng.next_uint64(rng.state)
            length = _path(&chain, max_events, &stop[0], &out[path])
            if length < 0:
                break
            events += length
    return events if length >= 0 else -1


cdef int64_t _path(
    Chain *chain, int64_t max_events, const unsigned char *stop, double *result
) noexcept nogil:
    cdef int64_t events = 0
    cdef double weight = 1, log_weight = 0, total
    cdef int node
    cdef Move move
    _recompute_sums(chain)
    while chain.lineages[AT] + chain.lineages[GC]:
        events += 1
        if events > max_events or stopped(stop):
            return -1
        total = _weigh_nodes(chain)
        if not 0 < total < INFINITY:
            return -1
        node = pick(chain.chances, chain.n_nodes, 1, total * _uniform(&chain.random))
        move = _choose(chain, node, chain.chances[node] / chain.posterior[node] * _uniform(&chain.random))
        # The importance weight is the move's transition probability over its proposal probability.
        weight *= total / (_total_rate(chain) * _update_posterior(chain, move))
        if not 1e-100 < weight < 1e100:
            log_weight += log(weight)
            weight = 1
        _apply(chain, move)
        if events % 4 == 0:
            _rescale(chain)
    result[0] = log_weight + log(weight)
    return events


cdef inline double _total_rate(const Chain *chain) noexcept nogil:
    cdef double at = chain.lineages[AT], gc = chain.lineages[GC], others = chain.n_loci - 1
    return (
        chain.pairs + (at + gc) * (chain.mutation[AT] + chain.mutation[GC]) + at * others * chain.branching
        + (at * others - chain.relabelling[AT]) * chain.migration[AT]
        + (gc * others - chain.relabelling[GC]) * chain.migration[GC]
    )


cdef inline double _weigh_nodes(Chain *chain) noexcept nogil:
    """Compute each node's proposal weight, and return their sum.

    The weight is the node's posterior times the sum, over moves, of the coefficient times the guide's ratio.
    """
    cdef Py_ssize_t n = chain.n_nodes, q
    cdef const double *sums = chain.sums
    cdef const double *posterior = chain.posterior
    cdef double *chances = chain.chances
    cdef double at = chain.migration[AT], gc = chain.migration[GC]
    cdef double branching = chain.branching * (chain.lineages[AT] + chain.lineages[GC])
    cdef double left_out = at * chain.relabelling[AT] + gc * chain.relabelling[GC]
    for q in range(n):
        chances[q] = posterior[q] * max(
            0.0,
            sums[LOCAL * n + q] - left_out
            + sums[(ENTER + AT) * n + q] * (at * sums[(LEAVE + AT) * n + q] + branching)
            + sums[(ENTER + GC) * n + q] * (gc * sums[(LEAVE + GC) * n + q]),
        )
    return _sum(chances, n)


cdef inline Move _choose(const Chain *chain, int node, double left) noexcept nogil:
    """Choose a move at this node by inversion. `left` is uniform between 0 and the sum over the moves."""
    cdef int n = chain.n_nodes, i, j, allele, others
    cdef double leave, share, lineages = chain.lineages[AT] + chain.lineages[GC]
    cdef Kind *source
    cdef Kind *target
    cdef Move move = Move(AT, NULL, NULL)
    for i in range(chain.n_present):
        source = chain.present[i]
        for allele in range(2):
            if source.genes[allele]:
                move.allele, move.source = allele, source
                leave = source.loci * source.terms[(LEAVE + allele) * n + node]
                left -= leave * (0.5 * (source.genes[allele] - 1) + chain.mutation[allele])
                if left < 0:
                    return move
    for j in range(chain.n_present):
        target = chain.present[j]
        share = chain.branching * (lineages - target.genes[AT] - target.genes[GC]) * target.loci
        if share > 0:
            move = Move(AT, NULL, target)
            left -= share * target.terms[(ENTER + AT) * n + node]
            if left < 0:
                return move
    for i in range(chain.n_present):
        source = chain.present[i]
        for allele in range(2):
            leave = source.loci * source.terms[(LEAVE + allele) * n + node] * chain.migration[allele]
            for j in range(chain.n_present if leave > 0 else 0):
                target = chain.present[j]
                others = target.loci - (i == j)
                if others and not (chain.relabelling[allele] and _relabels(source, target, allele)):
                    move = Move(allele, source, target)
                    left -= leave * others * target.terms[(ENTER + allele) * n + node]
                    if left < 0:
                        return move
    return move


cdef inline bint _relabels(const Kind *source, const Kind *target, int allele) noexcept nogil:
    cdef int other = 1 - allele
    return target.genes[allele] == source.genes[allele] - 1 and target.genes[other] == source.genes[other]


cdef inline double _update_posterior(Chain *chain, Move move) noexcept nogil:
    """Update the nodes' posterior for a move. Return the ratio of the guide after the move to before it."""
    cdef Py_ssize_t n = chain.n_nodes, q
    cdef double *posterior = chain.posterior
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


cdef inline void _apply(Chain *chain, Move move) noexcept nogil:
    cdef int allele = move.allele
    cdef bint update
    if move.target:
        update = chain.lineages[AT] + chain.lineages[GC] > CROWDED * chain.n_loci and (
            move.target.genes[allele] != 1 and not (move.source and move.source.genes[allele] == 1)
        )
    else:
        update = move.source.genes[allele] >= 3
    if update:
        # Most events in a large sample come here. Relabelling moves are then too rare to be worth omitting.
        if move.source:
            _change_locus_and_sums(chain, move.source, allele, -1)
        if move.target:
            _change_locus_and_sums(chain, move.target, allele, 1)
        chain.relabelling[AT] = chain.relabelling[GC] = 0
        return
    # The terms of an allele's only lineage at a locus can be huge, and subtracting them would lose precision.
    if move.source:
        _change_locus(chain, move.source, allele, -1)
    if move.target:
        _change_locus(chain, move.target, allele, 1)
    _recompute_sums(chain)


cdef inline void _change_locus_and_sums(Chain *chain, Kind *old, int allele, int step) noexcept nogil:
    cdef Py_ssize_t k
    cdef double *sums = chain.sums
    cdef const double *before = old.terms
    cdef const double *after = _change_locus(chain, old, allele, step).terms
    for k in range(TERMS * chain.n_nodes):
        sums[k] += after[k] - before[k]
    chain.pairs += step * (old.genes[AT] + old.genes[GC] - (step < 0))
    chain.lineages[allele] += step


cdef inline void _recompute_sums(Chain *chain) noexcept nogil:
    cdef Py_ssize_t size = TERMS * chain.n_nodes, k
    cdef int i, j, allele
    cdef double loci, genes
    cdef double *sums = chain.sums
    cdef const double *terms
    cdef Kind *kind
    memset(sums, 0, size * sizeof(double))
    chain.pairs = chain.lineages[AT] = chain.lineages[GC] = chain.relabelling[AT] = chain.relabelling[GC] = 0
    for i in range(chain.n_present):
        kind = chain.present[i]
        terms, loci, genes = kind.terms, kind.loci, kind.genes[AT] + kind.genes[GC]
        for k in range(size):
            sums[k] += loci * terms[k]
        chain.pairs += loci * genes * (genes - 1) / 2
        for allele in range(2):
            chain.lineages[allele] += loci * kind.genes[allele]
            for j in range(chain.n_present if kind.genes[allele] else 0):
                if _relabels(kind, chain.present[j], allele):
                    chain.relabelling[allele] += loci * kind.genes[allele] * chain.present[j].loci


cdef inline void _rescale(Chain *chain) noexcept nogil:
    cdef int q
    for q in range(chain.n_nodes):
        if chain.posterior[q] < 1e-50 / DEEP:
            chain.posterior[q] *= DEEP
            chain.depth[q] += 1
        elif chain.depth[q] and chain.posterior[q] > 1e-50:
            chain.posterior[q] /= DEEP
            chain.depth[q] -= 1


cdef inline Kind *_change_locus(Chain *chain, Kind *old, int allele, int step) noexcept nogil:
    """Add a lineage to one locus of this kind, or remove one. Return the new kind of that locus."""
    cdef Kind *new = _add_loci(
        chain, old.genes[AT] + step * (allele == AT), old.genes[GC] + step * (allele == GC), 1
    )
    cdef int i = 0
    old.loci -= 1
    if not old.loci:
        while chain.present[i] != old:
            i += 1
        chain.n_present -= 1
        chain.present[i] = chain.present[chain.n_present]
    return new


cdef inline Kind *_add_loci(Chain *chain, int at, int gc, int loci) noexcept nogil:
    # After a hash collision a kind may be stored twice, which costs time but is not wrong.
    cdef int *hint = &chain.hint[(<size_t> at * 613 + gc) % HINTS]
    cdef Kind *kind = chain.kinds + hint[0]
    if kind.genes[AT] != at or kind.genes[GC] != gc:
        chain.recycle = (chain.recycle + 1) % chain.capacity
        while chain.kinds[chain.recycle].loci:
            chain.recycle = (chain.recycle + 1) % chain.capacity
        hint[0], kind = chain.recycle, chain.kinds + chain.recycle
        kind.genes[AT], kind.genes[GC] = at, gc
        _fill_terms(chain, kind)
    if not kind.loci:
        chain.present[chain.n_present] = kind
        chain.n_present += 1
    kind.loci += loci
    return kind


cdef void _fill_terms(const Chain *chain, Kind *kind) noexcept nogil:
    cdef Py_ssize_t n = chain.n_nodes, q
    cdef int allele
    cdef double genes = kind.genes[AT] + kind.genes[GC], own, ending, migration, branching
    cdef const double *at = chain.shape[AT]
    cdef const double *gc = chain.shape[GC]
    cdef const double *shape
    cdef double *local = kind.terms + LOCAL * n
    cdef double *enter
    cdef double *leave
    memset(kind.terms, 0, TERMS * n * sizeof(double))
    for allele in range(2):
        own, shape, migration = kind.genes[allele], chain.shape[allele], chain.migration[allele]
        ending, branching = 0.5 * (own - 1) + chain.mutation[allele], chain.branching * genes * (allele == AT)
        enter, leave = kind.terms + (ENTER + allele) * n, kind.terms + (LEAVE + allele) * n
        for q in range(n):
            enter[q] = (shape[q] + own) / (at[q] + gc[q] + genes)
        for q in range(n if own else 0):
            leave[q] = own * (at[q] + gc[q] + (genes - 1)) / (shape[q] + (own - 1))
        # The products of sums include moves from a locus to itself, so those are subtracted here.
        for q in range(n):
            local[q] += ending * leave[q] - (migration * leave[q] + branching) * enter[q]


cdef inline double _sum(const double *x, Py_ssize_t n) noexcept nogil:
    # Four partial sums let the compiler vectorise the loop without reordering additions.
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
    # The SplitMix64 generator of Steele, Lea and Flood.
    cdef uint64_t bits
    state[0] += 0x9E3779B97F4A7C15ULL
    bits = (state[0] ^ (state[0] >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return <int64_t> ((bits ^ (bits >> 31)) >> 11) / 9007199254740992.0
