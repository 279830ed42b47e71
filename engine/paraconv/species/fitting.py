"""The complete analysis of one gene family in several species."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..data.names import listing
from ..data.types import Alignment
from ..errors import InputError
from ..inference.results import Estimate, Status
from ..monitor import Monitor
from .design import Design, prepare
from .duration import IN_INTERVALS
from .likelihood import count_variable
from .linkage import assign_blocks
from .model import LENGTHS, NEUTRAL_GC
from .optimising import Maximum
from .results import (
    PARAMETERS,
    Branch,
    ConversionTest,
    Parameter,
    SavedAlignment,
    SiteTrack,
    SpeciesFit,
    SpeciesSettings,
)
from .search import HIGHER, Search
from .surface import points_along_axis, profile_surface
from .tracts import species_tracts
from .verdict import find_verdict, search_for

_MAX_RESTARTS = 4
NO_CONVERSION = "Without evidence of conversion, its bias cannot be estimated."


def fit_species(
    alignments: Alignment | Sequence[Alignment],
    settings: SpeciesSettings | None = None,
    *,
    surface: bool = False,
    monitor: Monitor | None = None,
) -> SpeciesFit:
    """Fit a model of mutation and gene conversion along a species tree, and test for conversion and its bias.

    Parameters
    ----------
    alignments : Alignment or sequence of Alignment
        The copies of a family in several species, with names such as `Human__ADH1A`. Several alignments share
        all parameters. There may be 2 to 6 loci and 2 to 60 species.
    settings : SpeciesSettings, optional
        The tree, the outgroup, the choice of sites and other options. Without a tree, one is proposed by
        neighbour joining.
    surface : bool
        Whether to compute the profile likelihood over κ and B too, which takes several times as long.
    monitor : Monitor, optional
        Receives progress, sets the number of threads, and can cancel the work.

    Returns
    -------
    SpeciesFit
        The estimates with their intervals, the tests, and the expected changes on each branch.

    Raises
    ------
    InputError
        If the sequences cannot be assigned to species and loci, do not match the tree, are too many, or do
        not vary.

    Examples
    --------
    >>> from importlib.resources import files
    >>> from paraconv import read
    >>> from paraconv.species import SpeciesSettings, fit_species, read_tree
    >>> examples = files("paraconv_resources") / "examples"
    >>> settings = SpeciesSettings(tree=read_tree(examples / "simulated_species.nwk"))
    >>> fit_species(read(examples / "simulated_species.fasta"), settings).conversion_test.found
    True
    """
    settings, monitor = settings or SpeciesSettings(), monitor or Monitor()
    alignments = alignments if isinstance(alignments, Sequence) else [alignments]
    design = prepare(alignments, settings, monitor.part(0, 0.02, "Choosing sites"))
    n_variable = count_variable(design.alleles)
    if not n_variable:
        raise InputError(
            "No site varies between AT and GC, so there is nothing to fit. Add more distant species."
        )
    fitting = monitor.part(0.02, 0.4 if surface else 1)
    surface_points = points_along_axis(len(design.loci)) ** 2 if surface else 0
    search = search_for(design, settings, fitting.part(0, 0.3, "Finding the maximum"), surface_points)
    threaded = fitting.part(0.3, 0.7, "Profiling the intervals")
    search.likelihood.report_to(threaded, IN_INTERVALS)
    threaded.threads = search.likelihood.threads
    estimates, test = _estimates(search, settings, threaded)
    verdict = find_verdict(
        design, settings, search, estimates["effective_bias"], fitting.part(0.7, 1, "Testing")
    )
    changes = search.likelihood.expected_changes(search.values)
    blocks, block_length = assign_blocks(design.columns, settings.block_length)
    result = SpeciesFit(
        name=listing([each.source.name for each in alignments], 1 if len(alignments) > 2 else 2),
        alignments=tuple(map(_saved, alignments)),
        settings=settings,
        copies=design.copies,
        tree=design.tree,
        tree_proposed=not settings.tree,
        outgroup=design.outgroup,
        n_loci=len(design.loci),
        site_choice=design.site_choice,
        n_variable_sites=n_variable,
        estimates=estimates,
        conversion_share=_share(changes[search.likelihood.in_outgroup == 0], estimates["kappa"]),
        conversion_test=test,
        verdict=verdict,
        log_likelihood=search.best.log_likelihood,
        converged=search.best.converged,
        n_blocks=int(blocks.max()) + 1 if settings.block_length > 1 else 0,
        inflation={name: search.calibration(i).factor for i, name in enumerate(PARAMETERS)},
        branches=_branches(search, changes),
        tracks=_tracks(design, search),
        warnings=(*design.warnings, *_cautions(settings, search, test, block_length)),
        tracts=species_tracts(alignments, settings, design, fitting),
    )
    if not surface:
        return result
    threaded = monitor.part(0.4, 1, "Computing the surface")
    threaded.threads = search.likelihood.threads
    return replace(
        result, surface=profile_surface(search, estimates["kappa"], estimates["effective_bias"], threaded)
    )


def saved_alignments(fit: SpeciesFit) -> list[Alignment]:
    """Recover the alignments that a species fit has stored, for example to fit them again.

    Parameters
    ----------
    fit : SpeciesFit
        The fit.

    Returns
    -------
    list of Alignment
        The alignments, in their original order.
    """
    return [
        Alignment(
            each.names,
            np.frombuffer("".join(each.sequences).encode("ascii", "replace"), np.uint8).reshape(
                len(each.names), -1
            ),
            each.source,
        )
        for each in fit.alignments
    ]


def _saved(alignment: Alignment) -> SavedAlignment:
    return SavedAlignment(
        alignment.names, tuple(row.tobytes().decode() for row in alignment.bases), alignment.source
    )


def _estimates(
    search: Search, settings: SpeciesSettings, monitor: Monitor
) -> tuple[dict[Parameter, Estimate], ConversionTest]:
    for restarts_left in reversed(range(_MAX_RESTARTS)):
        test = search.conversion_test(settings.confidence)
        wanted = [
            (i, side, search.calibration(i).threshold(settings.confidence))
            for i, name in enumerate(PARAMETERS)
            for side in (-1, 1)
            if i not in search.likelihood.unused and (test.found or name != "effective_bias")
        ]
        ends = _interval_ends(search, wanted, monitor, last_attempt=not restarts_left)
        higher = next((maximum for _, _, maximum in ends if _is_higher(maximum, search)), None)
        if higher is None or not restarts_left:
            break
        search.restart(higher)
    values = search.values.tolist()
    estimates: dict[Parameter, Estimate] = {
        "effective_bias": Estimate(value=values[1], status="not identified", note=NO_CONVERSION),
        "root_gc": Estimate(value=values[NEUTRAL_GC], status="fixed", note="Held at the neutral GC content."),
        "rate_shape": Estimate(value=math.inf, status="fixed", note="All sites have one rate."),
    }
    for (i, _, _), (low, low_converged, _), (high, high_converged, _) in zip(
        wanted[::2], ends[::2], ends[1::2], strict=True
    ):
        if search.best.converged and low_converged and high_converged:
            status = _status(search, i, (low, high), test.found)
            estimates[PARAMETERS[i]] = Estimate(value=values[i], status=status, interval=(low, high))
        else:
            estimates[PARAMETERS[i]] = Estimate(value=values[i], status="not converged")
    return {name: estimates[name] for name in PARAMETERS}, test


def _interval_ends(
    search: Search, wanted: list[tuple[int, int, float]], monitor: Monitor, *, last_attempt: bool
) -> list[tuple[float | None, bool, Maximum]]:
    """Find the requested ends of the intervals.

    Once one of them finds a higher maximum, the search will restart, so the rest are skipped unless this is
    the `last_attempt`.
    """
    found_higher: list[int] = []

    def end(place: int) -> tuple[float | None, bool, Maximum]:
        if not last_attempt and min(found_higher, default=place) < place:
            return None, False, search.best
        found = search.end(*wanted[place])
        if _is_higher(found[2], search):
            found_higher.append(place)
        return found

    return monitor.map(end, range(len(wanted)))


def _is_higher(maximum: Maximum, search: Search) -> bool:
    return maximum.log_likelihood > search.best.log_likelihood + HIGHER


def _status(
    search: Search, which: int, interval: tuple[float | None, float | None], converts: bool
) -> Status:
    low, high = interval
    if low is None and high is None:
        return "not identified"
    if _on_bound(search, which):
        return "on a bound"
    # B = ±1 and κ = 0 are legitimate values, so an interval that reaches them is not open-ended.
    closed = {"effective_bias": True, "kappa": converts and high is not None}
    return "estimated" if closed.get(PARAMETERS[which], None not in interval) else "not identified"


def _on_bound(search: Search, which: int) -> bool:
    return not search.likelihood.low[which] < search.best.point[which] < search.likelihood.high[which]


def _share(changes: Floats, kappa: Estimate) -> Estimate:
    share = float(changes[:, 1:].sum() / max(changes.sum(), 1e-300))
    return Estimate(value=share, status=kappa.status, note="Expected given the data, at the fitted values.")


def _branches(search: Search, changes: Floats) -> tuple[Branch, ...]:
    def length(which: int) -> Estimate:
        status: Status = "on a bound" if _on_bound(search, which) else "estimated"
        if status == "estimated" and which in flat:
            status = "not identified"
        return Estimate(
            value=float(search.values[which]), status=status if search.best.converged else "not converged"
        )

    flat = search.flat_lengths()
    return tuple(
        Branch(length=length(which), mutations=mutations, conversions_to_gc=to_gc, conversions_to_at=to_at)
        for which, (mutations, to_gc, to_at) in enumerate(changes.tolist(), LENGTHS)
    )


def _tracks(design: Design, search: Search) -> tuple[SiteTrack, ...]:
    probabilities = search.likelihood.conversion_probabilities(search.values).round(5)
    parts = np.split(probabilities, np.cumsum([len(columns) for columns in design.columns])[:-1])
    return tuple(
        SiteTrack(columns=tuple((columns + 1).tolist()), conversion_probability=tuple(part.tolist()))
        for columns, part in zip(design.columns, parts, strict=True)
    )


def _cautions(
    settings: SpeciesSettings, search: Search, test: ConversionTest, block_length: int
) -> list[str]:
    cautions = []
    if not (settings.gamma_rates and settings.own_root_gc):
        cautions.append(
            "With one rate for all sites, or the GC content held at equilibrium, real genes show conversion "
            "and bias that are not there. Use this fit only for comparison."
        )
    if test.found and block_length < settings.block_length / 2:
        cautions.append(
            f"The data are short, so the correction for linkage used blocks of only {block_length:,} columns. "
            "If conversion tracts are longer than a quarter of that, the intervals of κ and B are too narrow."
        )
    if test.found and search.flat_lengths():
        cautions.append(
            "A branch is too long for the data to tell its length, so the numbers of changes on it, and the "
            "share of changes by conversion, are rough."
        )
    return cautions
