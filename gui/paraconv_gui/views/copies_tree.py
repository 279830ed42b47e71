"""The tab of the Copies view that shows a neighbour-joining tree."""

from __future__ import annotations

from functools import partial

from PySide6.QtWidgets import QWidget

from paraconv.data.sites.phylogeny import Phylogeny, neighbour_joining_tree
from paraconv.data.types import Sites
from paraconv.plots.phylogeny import phylogeny_figure
from paraconv.report.copies import phylogeny_caption, write_phylogeny
from paraconv.version import VERSION

from ..context import Context
from ..exports import file_stem, formats
from ..plotting.rendering import Plot
from ..plotting.stage import Stage
from ..state.workspace import Family
from ..widgets.basics import button, column, label

_INTERPRETATION = "Gene conversion makes copies more alike, so this need not be the order of duplication."


class TreePane(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self.tree: Phylogeny | None = None
        self._family: Family | None = None
        self._input: tuple[Sites, int] | None = None  # the sites and the seed of the tree
        self.stage = Stage(context, ("Build the tree", self._build))
        self.stage.pane.add_button(
            button(
                "Export Newick…",
                self.export,
                "quiet",
                "Save the tree with its branch lengths and support values",
            )
        )
        self.caption = label(role="muted", wrap=True, selectable=True)
        self.setLayout(column(self.stage, self.caption, margins=(16, 8, 16, 12), gap=4))

    def show_family(self, family: Family) -> None:
        """Build the tree of this family, unless it has been built or is being built."""
        wanted = (family.sites, family.settings.seed) if family.sites else None
        if wanted and not (self._input and wanted[0] is self._input[0] and wanted[1] == self._input[1]):
            self._family, self._input, self.tree = family, wanted, None
            self.stage.show_plot(None)
            self.stage.empty.say("No tree yet", "Build a neighbour-joining tree with bootstrap support.")
            self.caption.clear()
            self._build()
        self.stage.pane.show_subject(family.name)
        self.stage.follow(self._context.jobs.find(self))

    def export(self) -> None:
        if self.tree and self._family:
            stem, write = file_stem(self._family.name, "tree"), partial(write_phylogeny, self.tree)
            self._context.export("Export the tree", stem, formats([".nwk"]), write)

    def _build(self) -> None:
        if self._input:
            work = partial(neighbour_joining_tree, *self._input)
            self._context.jobs.start(
                "Building the tree", work, self._show, failed=self._refuse, key=self, owner=self._family
            )

    def _show(self, tree: Phylogeny) -> None:
        assert self._family
        self.tree, caption, name = tree, phylogeny_caption(tree), self._family.name
        self.caption.setText(f"{caption} {_INTERPRETATION}")
        description = f"paraconv {VERSION}; {self._family.data.source.name}. {caption}"
        self.stage.show_plot(
            Plot("Tree", partial(phylogeny_figure, tree), description, subject=name, rows_only=True)
        )

    def _refuse(self, error: Exception) -> None:
        self._context.jobs.complain(partial(self.stage.empty.say, "No tree can be built", offer=False), error)
