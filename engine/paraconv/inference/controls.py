"""From control genes to the distribution of GC content that a family is compared with."""

from __future__ import annotations

from dataclasses import replace
from importlib.resources import files

import numpy as np

from ..controls import GENOMES, MIN_CONTROLS, Controls, SiteClass, Spread
from ..data import coding
from ..data.serial import decode
from ..data.sites.neutral import CLASS_NAMES, GeneCounts, class_of_sites, count_genes, mean_gc
from ..data.types import Sites
from ..errors import InputError
from ..files import PathLike
from ..monitor import Monitor
from ..settings import Settings
from .gc_distribution import fit_distribution, stated_distribution
from .results import Verdict

HISTOGRAM_BINS = 100


def read_controls(path: PathLike, *, genetic_code: int = 1, monitor: Monitor | None = None) -> Controls:
    """Read control genes, and fit how their GC content varies from gene to gene.

    Parameters
    ----------
    path : path-like
        At least 20 different single-copy genes, or all of a genome's coding sequences. The file holds their
        sequences, or is a table with a row for each gene and a column of counts for each codon.
    genetic_code : int, default 1
        The number of NCBI's translation table.
    monitor : Monitor, optional
        Receives progress, and can cancel.

    Returns
    -------
    Controls
        A value for `Settings.controls`.

    Raises
    ------
    InputError
        If the file cannot be read, or has too few genes.
    """
    monitor = monitor or Monitor()
    genes = count_genes(path, genetic_code, monitor.part(0, 0.6))
    if controls := controls_of(genes, monitor.part(0.6, 1)):
        return controls
    raise InputError(
        f"{genes.name}: Only {genes.n_distinct:,} different control genes were found, and at least "
        f"{MIN_CONTROLS} are needed to tell how GC content varies between genes. Give more, best of all "
        "the genome's whole file of coding sequences."
    )


def genome_controls(genome: str) -> Controls:
    """Load the control genes of a genome that comes with paraconv.

    Parameters
    ----------
    genome : {"human", "mouse", "yeast", "ecoli", "mtuberculosis", "saureus"}
        The genome that the family belongs to.

    Returns
    -------
    Controls
        A value for `Settings.controls`. Its `citation` names the data that it was computed from.

    Raises
    ------
    InputError
        If the genome is not one of these.

    Examples
    --------
    >>> genome_controls("human").third.n_genes
    17872
    """
    if genome not in GENOMES:
        raise InputError(
            f"paraconv has no control genes of “{genome}”. Choose one of {', '.join(GENOMES)}, or give a file of "
            "that genome’s coding sequences."
        )
    return decode((files("paraconv_resources") / "controls" / f"{genome}.json").read_bytes(), Controls)


def with_mean_of_controls(settings: Settings, sites: Sites) -> Settings | None:
    """Settings whose π is the controls' mean GC content; None if there are no controls that suit these sites."""
    if sites.choice == "counts" and sites.settings.sites == "auto":
        return None
    site_class, controls = basis_of(sites, settings).site_class, settings.controls
    if not (site_class and controls and (spread := controls.at(site_class))):
        return None
    source = f"{CLASS_NAMES[site_class]} of the {spread.n_genes:,} control genes ({controls.name})"
    return replace(settings, neutral_gc=round(spread.mean_gc, 3), neutral_gc_source=source)


def controls_can_help(sites: Sites) -> bool:
    """False for a family that does not look protein-coding. A table of counts does not show whether it is."""
    return sites.coding or sites.choice == "counts"


def with_single_copy_genes(settings: Settings, sites: Sites, path: PathLike, monitor: Monitor) -> Settings:
    """Take π from the mean of these genes and, unless a distribution is stated, use them as controls too."""
    site_class = class_of_sites(sites)
    genes = count_genes(path, settings.genetic_code, monitor.part(0, 0.6))
    mean, controls = mean_gc(genes, site_class), settings.controls
    if settings.neutral_gc_sd is None:
        controls = controls_of(genes, monitor.part(0.6, 1)) or controls
    return replace(settings, neutral_gc=mean.value, neutral_gc_source=mean.source, controls=controls)


def controls_of(genes: GeneCounts, monitor: Monitor) -> Controls | None:
    """Fit the distribution at each class of sites. Return None if there are too few genes."""
    spreads: dict[SiteClass, Spread] = {}
    for done, (name, counts) in enumerate(genes.counts.items()):
        monitor.update(done / len(genes.counts), "Fitting the spread of GC content")
        gc, sites = counts.T
        if min(len(gc), genes.n_distinct) >= MIN_CONTROLS:
            histogram = np.histogram(gc / sites, HISTOGRAM_BINS, (0, 1))[0]
            spreads[name] = Spread(
                law=fit_distribution(gc, sites),
                histogram=tuple(histogram.tolist()),
                pooled_gc=float(gc.sum() / sites.sum()),
            )
    if "all" not in spreads:
        return None
    return Controls(
        name=genes.name,
        path=genes.path,
        sha256=genes.sha256,
        genetic_code=genes.genetic_code,
        all=spreads["all"],
        third=spreads.get("third"),
        fourfold=spreads.get("fourfold"),
    )


def basis_of(sites: Sites, settings: Settings) -> Verdict:
    """Start a verdict with what is known of the neutral GC content, and with the reason if controls are not used."""
    if settings.neutral_gc is not None and settings.neutral_gc_sd is not None:
        return Verdict(
            basis="stated spread", law=stated_distribution(settings.neutral_gc, settings.neutral_gc_sd)
        )
    controls = settings.controls
    if controls is None:
        unused = (
            f"No control genes were used. A test of the GC content needs at least {MIN_CONTROLS} of them."
        )
        return Verdict(basis="spectrum", notes=(unused,) if settings.neutral_gc_source else ())
    site_class = class_of_sites(sites)
    spread = controls.at(site_class)
    theirs, ours = (coding.genetic_code(each.genetic_code) for each in (controls, settings))
    if site_class == "fourfold" and not np.array_equal(theirs.fourfold, ours.fourfold):
        why = "they were read in a genetic code with other fourfold sites. Choose them again"
    elif spread is None:
        why = "too few of them are coding sequences, and this family is counted at codon positions"
    elif controls.coding and not controls_can_help(sites):
        why = "they code for proteins, and this family does not seem to"
    else:
        return Verdict(basis="controls", law=spread.law, site_class=site_class)
    return Verdict(basis="spectrum", notes=(f"The control genes were not used: {why}.",))
