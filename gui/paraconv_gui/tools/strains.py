"""Comparing many strains: the loci, conversion events and bias of every gene family."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from paraconv.analyses.strains import STRAINS, StrainsRequest
from paraconv.data.names import counted, listing, named
from paraconv.monitor import Monitor
from paraconv.settings import Settings
from paraconv.strains import correct_loci, display, read_corrections
from paraconv.strains.dropping import Inputs, is_complete, with_files
from paraconv.strains.export import write_aligned_families
from paraconv.strains.results import Correction, StrainFamily, Strains

from ..context import Context
from ..state.jobs import Job
from ..widgets.basics import Line, boxed, button, row
from ..widgets.messages import ask
from .families import FamiliesView, same_files
from .strains_loci import CorrectionDialog
from .strains_results import StrainsResults

_MOST_LOCI = 12


class StrainsView(FamiliesView[StrainsRequest, Strains, StrainFamily]):
    title = "Strains"
    job_title = "Comparing the strains"

    def __init__(self, context: Context) -> None:
        correct = button("Correct loci…", lambda: self._correct(), tip="See each copy’s locus, and change it")
        choose = "Choose files…", lambda: self._choose()
        super().__init__(context, STRAINS, "Compare", StrainsResults(context), choose, correct)
        self.vcf: Path | None = None
        self._complete = True  # False while the files lack a second genome, or a VCF its reference
        self.corrections: tuple[Correction, ...] = ()
        self.top.insertWidget(1, button("Choose a folder…", self._choose_folder))
        self.form.merge_isoforms.hide()  # it is for genes without positions, which have no loci
        self._n_corrections = Line(role="muted")
        self.forget_button = button("Remove", lambda: self._use_corrections(()), "quiet")
        self._corrected = self.form.span(boxed(row(self._n_corrections, self.forget_button)))

    def add(self, paths: Sequence[Path]) -> None:
        """Genomes, a VCF and its reference, or a table of corrections may come together or one after the other."""
        if not paths:
            return
        earlier, has_result = Inputs(tuple(self.paths), self.vcf), self.result is not None

        def look(monitor: Monitor) -> Callable[[], None]:
            inputs, table = with_files(earlier, paths)
            corrections = read_corrections(table, monitor=monitor) if table else None
            if inputs == earlier and corrections is not None:
                return partial(self._use_corrections, corrections)
            take = partial(self._take, inputs, corrections or (), is_complete(inputs))
            alone, _ = with_files(Inputs(), paths)
            if not has_result or inputs in (alone, earlier):
                return take
            # The files could extend the finished comparison, or be the first of another species.
            return partial(
                ask,
                self,
                f"Start a new comparison with {named(path.name for path in paths)}, or add to the one on show?",
                ("Start a new one", partial(self._take, alone, corrections or (), is_complete(alone))),
                ("Add to this one", take),
            )

        self.context.jobs.cancel(self.job)
        self.context.jobs.start("", look, lambda go_on: go_on(), failed=self.failed, key=(self, "add"))

    def _take(self, inputs: Inputs, corrections: tuple[Correction, ...], complete: bool) -> None:
        if inputs != (tuple(self.paths), self.vcf):
            self.paths, self.vcf, self.corrections = list(inputs.paths), inputs.vcf, corrections
            self.put_result_aside()
        self._complete = complete
        self.problem.say("")
        if complete:
            self.run()
        self.refresh()

    def has_input(self) -> bool:
        return bool(self.paths)

    def request(self) -> StrainsRequest:
        return StrainsRequest(tuple(self.paths), *self.form.read(), self.vcf, self.corrections)

    def request_of(self, result: Strains) -> StrainsRequest:
        return StrainsRequest.of(result)

    def change(self, then: StrainsRequest, now: StrainsRequest) -> str:
        if not same_files([*then.paths, then.vcf or Path()], [*now.paths, now.vcf or Path()]):
            return "the strains have"
        return "" if (then.options, then.settings) == (now.options, now.settings) else "the settings have"

    def restore(self, request: StrainsRequest | None) -> None:
        self.paths, self.vcf = (list(request.paths), request.vcf) if request else ([], None)
        self.corrections, self._complete = request.corrections if request else (), True
        if request:
            self.form.write(request.options, request.settings)

    def show_result(self, result: Strains | None) -> None:
        """After a correction, the same family stays selected."""
        selected = self.results.family
        if result:
            self.corrections = result.corrections
        super().show_result(result)
        for number, family in enumerate(self.results.families):
            if selected and (family.name, family.alleles) == (selected.name, selected.alleles):
                self.results.table.choose(number)

    def journal_paths(self, request: StrainsRequest) -> Sequence[Path]:
        return [*request.paths, request.vcf] if request.vcf else request.paths

    def write_families(self, scan: Strains, folder: Path) -> None:
        write_aligned_families(scan, folder)

    def heading(self) -> str:
        return listing([path.name for path in (self.vcf, *self.paths) if path], 2) or "Compare strains"

    def advise(self) -> None:
        say = self.waiting.empty.say
        if self.vcf and not self.paths:
            say(
                "Now drop the reference genome",
                "It must be annotated, and be the one that the VCF was called against.",
            )
        elif self.paths and not self._complete:
            say("Now drop the other strains, or a VCF", "One genome alone can be scanned on the Genome page.")
        elif self.paths:
            say("Not compared yet", "Press Compare, or drop other files.", offer=False)
        else:
            say(
                "Drop your strains here",
                "A folder of annotated genomes of one species, or a reference genome with a VCF of many samples. "
                "paraconv finds each gene family’s loci, the conversions between them, and whether they favour GC.",
            )

    def summarised(self, scan: Strains) -> tuple[str, str]:
        return f"{display.conclusion(scan)}\n{display.pooled_sentence(scan)}", display.sources_sentence(scan)

    def paragraphs(self, family: StrainFamily) -> Sequence[str]:
        return display.paragraphs(family, _MOST_LOCI)

    def settings_to_open(self, scan: Strains, family: StrainFamily) -> Settings:
        return display.settings_to_open(scan, family)

    def refresh_page(self, job: Job | None) -> None:
        super().refresh_page(job)
        self._n_corrections.setText(f"{counted(len(self.corrections), 'correction')} of loci")
        self._corrected.setVisible(bool(self.corrections))

    def _is_compared(self) -> bool:
        """Whether the result on show is that of the page's files."""
        if self.result is None:
            return False
        then = self.request_of(self.result)
        return not self.change(then, then._replace(paths=tuple(self.paths), vcf=self.vcf))

    def _choose(self) -> None:
        self.add(self.context.choose.files("Choose the genomes, or a reference genome and its VCF"))

    def _choose_folder(self) -> None:
        if folder := self.context.choose.folder("Choose a folder of annotated genomes"):
            self.add([folder])

    def _correct(self) -> None:
        if (result := self.result) and (family := self.results.family):
            own = {(copy.strain, copy.gene) for copy in family.strain_copies}
            others = [each for each in result.corrections if (each.strain, each.gene) not in own]
            CorrectionDialog(self.window(), family, lambda new: self._use_corrections((*others, *new))).open()

    def _use_corrections(self, corrections: tuple[Correction, ...]) -> None:
        """Apply the corrections. The result holds the sequences of all copies, so no genome is read again."""
        if self.result and self._is_compared():
            self.start(partial(_corrected, self.result, corrections))
        else:
            self.corrections = corrections
            self.refresh()


def _corrected(strains: Strains, corrections: tuple[Correction, ...], monitor: Monitor) -> Strains:
    return correct_loci(strains, corrections, monitor=monitor)
