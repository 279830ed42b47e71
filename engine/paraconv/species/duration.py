"""Predicting how long a fit across species will take, from its usual numbers of evaluations of the likelihood."""

from __future__ import annotations

from ..waits import Quicker, Wait
from .likelihood import TreeLikelihood

# The usual numbers of evaluations.
IN_SEARCH, IN_INTERVALS, AT_SURFACE_POINT = 350, 550, 10
# The search is repeated without each locus only if the bias is significant, which is not known beforehand.
_SHARE_OF_REPEATS = 0.25
# Seconds of one core for one evaluation, on the machine of docs/performance.md.
_FIXED, _PER_BRANCH_AND_CUBED_STATE, _PER_CELL, _PER_CELL_AND_STATE = 3e-4, 4e-8, 1.5e-8, 1e-9


def species_wait(likelihood: TreeLikelihood, surface_points: int) -> Wait:
    n_loci, states = likelihood.n_loci, 2**likelihood.n_loci
    evaluation = (
        _FIXED
        + _PER_BRANCH_AND_CUBED_STATE * len(likelihood.in_outgroup) * states**3
        + likelihood.n_cells * (_PER_CELL + _PER_CELL_AND_STATE * states)
    )
    searches = 1 + (_SHARE_OF_REPEATS * n_loci if n_loci > 2 else 0)
    fit = evaluation * (IN_SEARCH * searches + IN_INTERVALS / likelihood.threads)
    surface = evaluation * AT_SURFACE_POINT * surface_points / likelihood.threads
    if surface > fit / 4:
        quicker = Quicker("without the surface", "without --surface and --report", fit, {"surface": False})
    else:
        quicker = Quicker("with fewer loci" if n_loci > 3 else "with fewer species or sites")
    return Wait(f"This fit of {n_loci} loci", fit + surface, quicker)
