"""Independently computed values (relative error below 1e-6) that the numerical methods must match."""

import json
from pathlib import Path

from paraconv import Parameters, Sample


def _figures(name):
    return json.loads((Path(__file__).parent / "figures" / f"{name}.json").read_text())


# spectrum[k]: probability that k of d loci, one sequence each, carry AT.
SPECTRA = _figures("spectra")
# sample: [AT, GC] per locus; the probability includes per-locus binomial coefficients.
SAMPLES = _figures("samples")
# theta = 0. Fixation of AT at all loci; mean time to the ultimate ancestor of two genes.
DUAL = _figures("dual")
# Maximum composite likelihood, one locus per sequence, no column dropped.
FITS = _figures("fits")


def parameters_of(case):
    return Parameters(case["theta"], case["gamma"], case["b"], case["neutral_gc"])


def one_per_locus(n_loci, n_at):
    return Sample(((1, 0),) * n_at + ((0, 1),) * (n_loci - n_at))
