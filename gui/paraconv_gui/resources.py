"""The files that ship with the window: icons, examples and the manual."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import paraconv_resources

from paraconv.errors import InputError
from paraconv.files import replacing
from paraconv.settings import Settings

FOLDER = Path(paraconv_resources.__file__).resolve().parent


class Example(NamedTuple):
    title: str
    description: str
    file: str
    settings: Settings
    loci: str = ""
    controls: str = ""  # the name of a genome that comes with paraconv
    view: str = "Alignment"  # on which it opens


class ToolExample(NamedTuple):
    title: str
    description: str
    tool: str
    files: tuple[str, ...]


_SIMULATED = Settings(sites="all", neutral_gc_sd=0)  # the simulator's neutral GC content is known exactly

EXAMPLES = (
    Example(
        "Human histone H2B",
        "Real data. AT and GC counts at the third codon positions of 17 genes. They lean towards GC.",
        "human_H2B_site_counts.tsv",
        Settings(sites="third"),
        controls="human",
    ),
    Example(
        "Human histone H2A",
        "Real data. The same for 13 genes that are almost as rich in GC, but show no clear bias.",
        "human_H2A_site_counts.tsv",
        Settings(sites="third"),
        controls="human",
    ),
    Example(
        "Simulated family",
        "Simulated data. 20 copies and 131 sites, the size of the family in Mano (2013).",
        "simulated_family.fasta",
        _SIMULATED,
    ),
    Example(
        "Simulated population sample",
        "Simulated data. 4 loci in several individuals, which separates the conversion rate from the bias.",
        "simulated_individuals.fasta",
        _SIMULATED,
        "simulated_individuals.loci.tsv",
    ),
    Example(
        "Simulated conversion tracts",
        "Simulated data. 4 loci in 12 individuals, in which you can see each conversion and its donor.",
        "simulated_tracts.fasta",
        _SIMULATED,
        "simulated_tracts.loci.tsv",
        view="Tracts",
    ),
)
TOOL_EXAMPLES = (
    ToolExample(
        "Simulated genome",
        "Simulated data. A small annotated genome, whose families and control genes are found for you.",
        "Genome",
        ("simulated_genome.gff3",),
    ),
    ToolExample(
        "Simulated species",
        "Simulated data. Two copies in several species, which allows a test of whether there is conversion.",
        "Species",
        ("simulated_species.fasta", "simulated_species.nwk"),
    ),
    ToolExample(
        "Simulated strains",
        "Simulated data. 12 small genomes, in which the loci and conversions are found for you.",
        "Strains",
        ("simulated_strains",),
    ),
)


def resource(name: str) -> Path:
    return FOLDER / name


def copy_examples(folder: Path) -> None:
    """Copy the example files into a folder, and leave alone any that it has already."""
    examples = resource("examples")
    for source in sorted(examples.rglob("*")):
        target = folder / source.relative_to(examples)
        if source.is_file() and not target.exists():
            try:
                target.parent.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise InputError(
                    f"Cannot create {target.parent}: {error.strerror}. Choose another folder."
                ) from error
            with replacing(target) as stream:
                stream.write(source.read_bytes())


def manual_folder() -> Path:
    """Return the manual's folder. A build copies it into the package, and a checkout has it in docs/."""
    built = FOLDER / "manual"
    return built if built.is_dir() else FOLDER.parent / "docs"
