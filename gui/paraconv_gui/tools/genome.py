"""Finding and testing every gene family of an annotated genome."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from paraconv import genome
from paraconv.analyses.scan import SCAN, ScanRequest
from paraconv.data.names import listing
from paraconv.genome import display
from paraconv.genome.fitting import with_new_verdicts
from paraconv.genome.kinds import together
from paraconv.genome.results import GeneFamily, Scan
from paraconv.genome.single_genome import SeveralGenomesError
from paraconv.inference.results import is_outdated
from paraconv.settings import Settings

from ..context import Context
from ..widgets.messages import ask
from .families import FamiliesView, same_files
from .genome_results import ScanResults

_MOST_COPIES = 12


class GenomeView(FamiliesView[ScanRequest, Scan, GeneFamily]):
    title = "Genome"
    job_title = "Scanning the genome"

    def __init__(self, context: Context) -> None:
        super().__init__(
            context, SCAN, "Scan", ScanResults(context), ("Choose a genome…", lambda: self._choose())
        )

    def add(self, paths: Sequence[Path]) -> None:
        """Scan these files. A FASTA file and its annotation may be added together, or one after the other."""
        if paths:
            scanned = self.result and same_files(self.request_of(self.result).paths, self.paths)
            earlier = [] if scanned else self.paths

            def done(files: list[Path]) -> None:
                self.paths = files
                self.run()

            self.context.jobs.cancel(self.job)
            self.context.jobs.start("", lambda _: together(earlier, paths), done, key=(self, "add"))

    def has_input(self) -> bool:
        return bool(self.paths)

    def request(self) -> ScanRequest:
        return ScanRequest(tuple(self.paths), *self.form.read())

    def request_of(self, result: Scan) -> ScanRequest:
        return ScanRequest.of(result)

    def change(self, then: ScanRequest, now: ScanRequest) -> str:
        if not same_files(then.paths, now.paths):
            return "the genome has"
        return "" if (then.options, then.settings) == (now.options, now.settings) else "the settings have"

    def restore(self, request: ScanRequest | None) -> None:
        self.paths = list(request.paths) if request else []
        if request:
            self.form.write(request.options, request.settings)

    def journal_paths(self, request: ScanRequest) -> Sequence[Path]:
        return request.paths

    def is_outdated(self, result: Scan) -> bool:
        return any(is_outdated(family.row.verdict) for family in result.families)

    def recompute(self) -> None:
        if self.result:
            self.start(partial(with_new_verdicts, self.result))

    def write_families(self, scan: Scan, folder: Path) -> None:
        genome.write_families(scan, folder)

    def heading(self) -> str:
        return listing([path.name for path in self.paths], 2) or "Scan a genome"

    def summarised(self, scan: Scan) -> tuple[str, str]:
        return " ".join(display.summary(scan)), display.NO_POOLING

    def paragraphs(self, family: GeneFamily) -> Sequence[str]:
        return display.paragraphs(family, _MOST_COPIES)

    def settings_to_open(self, scan: Scan, family: GeneFamily) -> Settings:
        return display.settings_to_open(scan, family)

    def failed(self, error: Exception) -> None:
        super().failed(error)
        if isinstance(error, SeveralGenomesError) and len(self.paths) > 1:
            compare = partial(self.context.tool_wanted.emit, "Strains", self.paths)
            ask(self.window(), "These are several genomes. Compare them as strains?", ("Compare", compare))

    def advise(self) -> None:
        if self.paths:
            self.waiting.empty.say(
                "Not scanned yet", "Press Scan, or drop a file that is missing.", offer=False
            )
        else:
            self.waiting.empty.say(
                "Drop an annotated genome here",
                "GenBank or EMBL, a FASTA file with its GFF3 or GTF, or all its coding sequences. paraconv finds "
                "the gene families, takes the other genes as controls, and gives each family a verdict.",
            )

    def _choose(self) -> None:
        self.add(
            self.context.choose.files("Choose a genome, with its annotation if that is a file of its own")
        )
