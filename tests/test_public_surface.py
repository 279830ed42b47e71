"""Programs written against a release must keep working, so a line of the record may be added but never removed.

`python tests/test_public_surface.py` adds what is new.
"""

import argparse
import csv
import dataclasses
import importlib
import inspect
import io
import json
import shutil
import tempfile
from contextlib import chdir, redirect_stdout
from pathlib import Path

import paraconv
from paraconv.cli import main
from paraconv.cli.parser import build_parser

RECORD = Path(__file__).parent / "fixtures" / "public_surface.txt"
EXAMPLES = Path(__file__).resolve().parents[1] / "resources" / "examples"
PACKAGES = [
    "",
    ".batch",
    ".data",
    ".genome",
    ".inference",
    ".likelihood",
    ".plots",
    ".project",
    ".report",
    ".simulation",
    ".species",
    ".strains",
    ".theory",
    ".tracts",
]
MADE_BY_USERS = {
    "Alignment",
    "Axis",
    "Copy",
    "Correction",
    "DataSet",
    "Monitor",
    "Parameters",
    "Project",
    "Sample",
    "SavedFit",
    "ScanOptions",
    "Settings",
    "Source",
    "SpeciesParameters",
    "SpeciesSettings",
}
# docs/python.md says so
INTERNAL = {"self", "theme", "beside", "check", "expect", "listen", "map", "part", "quiet", "share", "update"}
INTERNAL_METHODS = {"GeneFamily.settings", "SpeciesParameters.values", "SpeciesSettings.shared"}  # likewise
MODEL = "--theta 0.02 --gamma 0.5 --b 0.1"
FORWARD = f"--n-loci 2 --population 3 {MODEL}"
COMMANDS = {
    "inspect": "odd.fasta",
    "fit": "odd.fasta --mutation-rate 1e-9 -o fit.csv",
    "tracts": "simulated_tracts.fasta --loci simulated_tracts.loci.tsv -o tracts.csv --diversity diversity.csv "
    "--identity identity.csv",
    "batch": "a.fasta odd.fasta --threads 1 --intervals none -o batch.csv",
    "scan": "simulated_genome.gff3 --threads 1 -o scan.csv",
    "strains": "simulated_strains -o strains.csv --events strain_events.csv --copies strain_copies.csv",
    "species": "simulated_species.fasta --tree simulated_species.nwk -o species.csv --branches branches.csv "
    "--surface surface.csv --track track.csv",
    "likelihood": f"--sample 1/0,0/1 {MODEL}",
    "genealogy": f"--sample 1/0,0/1 {MODEL} -o graphs.json",
    "percolation diagram": f"{FORWARD} --duration 30",
    "percolation trajectory": f"{FORWARD} --duration 1",
    "moran trajectory": f"{FORWARD} --duration 1",
    "moran samples": FORWARD,
    "moran fixation": "--n-loci 2 --population 3 --gamma 1 --b 0.1",
    "theory fixation": "--n-loci 2 --gamma 1 --b 0.1",
    "theory graph": "--n-loci 2 --gamma 1 --b 0.1",
    "theory genes": f"--n-loci 2 {MODEL}",
    "self-test": "",
}


def arguments(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values(), 1):
        if parameter.name not in INTERNAL:
            how = "by name" if parameter.kind is parameter.KEYWORD_ONLY else f"at {place}"
            yield f"{name}({parameter.name}) {how}{', required' * (parameter.default is parameter.empty)}"


def members(name, kind):
    if kind.__name__ in MADE_BY_USERS:
        yield from arguments(name, kind)
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    for member in {*vars(kind), *fields}:
        if not (
            member.startswith("_") or member in INTERNAL or f"{kind.__name__}.{member}" in INTERNAL_METHODS
        ):
            yield f"{name}.{member}"
            if inspect.isroutine(method := getattr(kind, member, None)) and not inspect.ismethoddescriptor(
                method
            ):
                yield from arguments(f"{name}.{member}", method)


def python_names():
    described = []
    for package in (importlib.import_module(f"paraconv{name}") for name in PACKAGES):
        for member in package.__all__:
            name, value = f"{package.__name__}.{member}", getattr(package, member)
            yield name
            if callable(value) and value not in described:
                described.append(value)
                yield from (members if inspect.isclass(value) else arguments)(name, value)


def flags(parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield from flags(command)
        elif action.dest != "help":
            for flag in action.option_strings:
                yield f"{parser.prog} {flag}{', required' * action.required}"
                yield from (f"{parser.prog} {flag} {choice}" for choice in action.choices or ())


def keys(name, record):
    if isinstance(record, list):
        for item in record:
            yield from keys(f"{name}[]", item)
    elif isinstance(record, dict):
        for key, value in record.items():
            yield f"{name}.{key}"
            yield from keys(f"{name}.{key}", value)


def outputs():
    shutil.copytree(EXAMPLES, ".", dirs_exist_ok=True)
    assert main(f"simulate --n-loci 5 --n-sites 200 {MODEL} -o a.fasta".split()) == 0
    # A consensus raises a concern, and a copy with every other base changed is an outlier.
    first = paraconv.read("a.fasta").bases[0].tobytes().decode()
    distant = "".join("ACGT"[place % 4] if place % 2 else base for place, base in enumerate(first))
    Path("odd.fasta").write_text(
        Path("a.fasta").read_text("utf-8") + f">Consensus\n{first}\n>far\n{distant}\n", "utf-8"
    )
    for command, options in COMMANDS.items():
        with redirect_stdout(io.StringIO()) as printed:
            assert main([*command.split(), *options.split(), "--json"]) == 0
        yield from keys(f"{command} --json ", json.loads(printed.getvalue()))
    yield from keys("graphs.json ", json.loads(Path("graphs.json").read_text("utf-8")))
    for name in (
        "fit.csv",
        "batch.csv",
        "scan.csv",
        "strains.csv",
        "strain_events.csv",
        "strain_copies.csv",
        "species.csv",
        "branches.csv",
        "surface.csv",
        "track.csv",
        "tracts.csv",
        "diversity.csv",
        "identity.csv",
    ):
        header, *rows = csv.reader(Path(name).read_text("utf-8-sig").splitlines())
        yield from (f"{name} column {title}" for title in header)
        yield from (f"{name} row {row[0]}" for row in rows if name in ("fit.csv", "species.csv"))


def surface():
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        return {*python_names(), *flags(build_parser()), *outputs()}


def test_the_public_surface_is_the_recorded_one():
    recorded, found = set(RECORD.read_text("utf-8").splitlines()), surface()
    now_optional = {f"{line}, required" for line in found}
    assert sorted(recorded - found - now_optional) == [], "This breaks programs written against a release."
    assert sorted(found - recorded) == [], "Record this only if it is meant to be public for good."


def test_a_package_lists_its_public_names():
    assert {"fit", "read"} <= set(dir(importlib.import_module("paraconv")))


if __name__ == "__main__":
    lines = surface() | set(RECORD.read_text("utf-8").splitlines())
    RECORD.write_text("".join(f"{line}\n" for line in sorted(lines)), "utf-8")
