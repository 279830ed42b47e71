"""The exact solver's basis: products over loci of x, y and the Jacobi functions ψ_n.

Functions are numbered x = 0, y = 1, ψ_n = n, with ψ_n = xy P_{n-2}^{(1,1)}(2x - 1). Loci are exchangeable,
so a product is known by k, its number of factors x, and by the multiset of its ψ indices.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints

X, Y = 0, 1


def locus_operators(degree: int) -> Floats:
    """Row f of each of the four matrices expands x·f, y·f, y·f′ and x·f′, cut after ψ_degree."""
    size = degree + 2
    times_x, derivative = np.zeros((size, size)), np.zeros((size, size))
    times_x[X, [X, 2]] = 1, -1
    times_x[Y, 2] = 1
    derivative[:2, :2] = [[1, 1], [-1, -1]]
    legendre = np.zeros((size, size))
    legendre[:2, :2] = [[1, 1], [1, -1]]
    for n in range(2, degree + 1):
        # The three-term recurrence of the Jacobi polynomials.
        times_x[n, n] = 0.5
        times_x[n, n + 1] = (n - 1) * (n + 1) / (2 * n * (2 * n - 1))
        if n > 2:
            times_x[n, n - 1] = (n - 1) / (2 * (2 * n - 1))
        legendre[n] = legendre[n - 2]
        legendre[n, n] = -2 * (2 * n - 1) / (n - 1)
        derivative[n] = -(n - 1) * legendre[n - 1]
    times_y = np.eye(size) - times_x
    return np.array([times_x, times_y, derivative @ times_y, derivative @ times_x])[:, :-1, :-1].copy()


def monomials(operators: Floats, powers: Ints) -> Floats:
    """For each row (a, A) of `powers`, the expansion of x^a y^A.

    The factors alternate in proportion, so that the product always peaks at the same x. Taking all of x first
    would leave rounding errors at x = 1/2 that swamp the result from about 45 genes on.
    """
    times_x, times_y = operators[:2]
    at, genes = powers[:, 0], powers.sum(axis=1)
    functions = np.zeros((len(powers), len(times_x)))
    functions[:, [X, Y]] = 1
    for step in range(genes.max()):
        unfinished = step < genes
        x_is_due = step * at % np.maximum(genes, 1) < at
        for rows, times in ((unfinished & x_is_due, times_x), (unfinished & ~x_is_due, times_y)):
            functions[rows] = functions[rows] @ times
    return functions


@dataclass(frozen=True, eq=False)
class Basis:
    """The products kept, numbered so that the equations are banded."""

    n_loci: int
    counts: Ints  # (multisets, functions): how often each ψ occurs; multiset 0 is empty
    added: Ints  # (multisets, functions): the multiset with one more of that ψ, or -1 beyond the cut
    removed: Ints
    index: Ints  # (multisets, n_loci + 1): the number of the product with k factors x, or -1
    products: Ints  # (products, 2): multiset and k


class Size(NamedTuple):
    products: float
    width: float  # the most products that share a place in the ordering
    by_balance: bool  # or else they are ordered by level


def size_of(n_loci: int, degree: int, order: int) -> Size:
    """Of a basis, without building it: large samples give bases that take long even to list."""
    most = min(n_loci, order)
    multisets = np.zeros((most + 1, order + 1))  # by their number of ψ and their level Σ(n - 1)
    multisets[0, 0] = 1
    for level in range(1, min(degree - 1, order) + 1):
        for held in range(1, most + 1):
            multisets[held, level:] += multisets[held - 1, :-level]
    places = n_loci + 1 - np.arange(most + 1)  # for the number of factors x
    by_number = multisets.sum(axis=1)
    balance_width, level_width = max(by_number[::2].sum(), by_number[1::2].sum()), (places @ multisets).max()
    # An equation reaches three steps in the balance of x over y, so many loci give a narrow band that
    # way. Few loci with high degrees are narrower by level, which an equation raises by at most two.
    by_balance = bool(3 * balance_width < level_width * np.sqrt(2 * degree))
    return Size(float(places @ by_number), float(balance_width if by_balance else level_width), by_balance)


def build_basis(n_loci: int, degree: int, order: int) -> Basis:
    """Products with every n <= degree and Σ(n - 1) <= order."""
    multisets: list[tuple[int, ...]] = [()]
    for multiset in multisets:
        if len(multiset) < n_loci:
            room = order - (sum(multiset) - len(multiset))
            multisets += [(*multiset, n) for n in range(2, min(room + 1, degree, *multiset[-1:]) + 1)]
    number = {multiset: i for i, multiset in enumerate(multisets)}
    counts = np.zeros((len(multisets), degree + 1), np.int64)
    added, removed = counts - 1, counts - 1
    for i, multiset in enumerate(multisets):
        for place, n in enumerate(multiset):
            smaller = number[multiset[:place] + multiset[place + 1 :]]
            counts[i, n] += 1
            added[smaller, n], removed[i, n] = i, smaller

    plain_loci = n_loci - counts.sum(axis=1)
    multiset_of, k = np.nonzero(np.arange(n_loci + 1) <= plain_loci[:, None])
    level = (counts[:, 2:] @ np.arange(1, degree))[multiset_of]
    balance = 2 * k - plain_loci[multiset_of]
    ordering = np.lexsort(
        (-level, balance) if size_of(n_loci, degree, order).by_balance else (balance, -level)
    )
    products = np.column_stack([multiset_of, k])[ordering].astype(np.int64)
    index = np.full((len(multisets), n_loci + 1), -1, np.int64)
    index[products[:, 0], products[:, 1]] = np.arange(len(products))
    return Basis(n_loci, counts, added, removed, index, products)
