"""The test of whether conversion is biased, which is made only if there is evidence of conversion."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..data.alphabet import GC, MISSING
from ..inference.results import Estimate, Verdict
from ..monitor import Monitor
from ..report.verdict import SELECTION
from .caveats import caveats
from .design import Design
from .duration import IN_SEARCH, species_wait
from .likelihood import TreeLikelihood
from .linkage import SHORT_INFLATION, assign_blocks, too_short
from .model import BIAS
from .results import SpeciesSettings
from .search import Search

_SHORT_GENE = (
    "In a gene this short, a few long conversion tracts can mimic a bias. The verdict allows for that, but "
    "the confidence interval of B does not. Analyse several genes together, or set the block length to 1 "
    "if tracts are known to be short."
)


def search_for(
    design: Design, settings: SpeciesSettings, monitor: Monitor, surface_points: int | None = None
) -> Search:
    """Find the maxima. Given `surface_points`, which may be 0, it first announces the whole fit if that is long."""
    likelihood = TreeLikelihood(
        design.tree,
        design.outgroup,
        design.alleles,
        monitor,
        gamma_rates=settings.gamma_rates,
        own_root_gc=settings.own_root_gc,
    )
    if surface_points is not None:
        monitor.expect(lambda: species_wait(likelihood, surface_points))
    likelihood.report_to(monitor, IN_SEARCH)
    gc = np.count_nonzero(design.alleles == GC) / np.count_nonzero(design.alleles != MISSING)
    blocks = assign_blocks(design.columns, settings.block_length)[0] if settings.block_length > 1 else None
    return Search(likelihood, float(gc), blocks)


def find_verdict(
    design: Design, settings: SpeciesSettings, search: Search, bias: Estimate | None, monitor: Monitor
) -> Verdict:
    test = search.conversion_test(settings.confidence)
    verdict = Verdict(
        basis="species",
        effective_bias=bias,
        conversion_found=test.found,
        converged=test.converged and search.best.converged,
    )
    if not (test.found and verdict.converged):
        return verdict
    short = too_short(design.columns, settings.block_length)
    minimum_inflation = SHORT_INFLATION if short else 1.0
    p_value, level = _p_value(search, minimum_inflation), settings.shared().significance_level
    verdict = replace(
        verdict, p_value=p_value, all_loci_p_value=p_value, statistic=search.ratio(search.unbiased)
    )
    short_gene_note = [_SHORT_GENE] if short and _p_value(search, 1.0) < level else []
    verdict = replace(verdict, notes=(*caveats(design, settings, search), *short_gene_note))
    if p_value >= level:
        return verdict
    sign = np.sign(search.values[BIAS])
    # A single copy whose GC content changes can mimic a bias, so each is left out in turn. That needs three.
    for locus, name in enumerate(design.loci if len(design.loci) > 2 else ()):
        stage = monitor.part(
            locus / len(design.loci), (locus + 1) / len(design.loci), "Leaving out each locus"
        )
        alleles = design.alleles.copy()
        alleles[[each != design.outgroup for each in design.tree.species], locus] = MISSING
        rest = search_for(replace(design, alleles=alleles), settings, stage)
        if not (rest.best.converged and rest.unbiased.converged):
            return replace(verdict, p_value=None, converged=False)
        without = _p_value(rest, minimum_inflation) if np.sign(rest.values[BIAS]) == sign else 1.0
        if without > p_value:
            p_value = without
            verdict = replace(verdict, p_value=without, rests_on=name if without >= level else None)
    if verdict.rests_on:
        return verdict
    return replace(verdict, favours="GC" if sign > 0 else "AT", notes=(SELECTION, *verdict.notes))


def _p_value(search: Search, least_inflation: float) -> float:
    calibration = search.calibration(BIAS)
    calibration = calibration._replace(least=max(calibration.least, least_inflation))
    return calibration.p_value(search.ratio(search.unbiased))
