"""Takes the pictures of genome.md from the real window: python docs/make_genome_pictures.py"""

import os
import tempfile
from pathlib import Path

from make_pictures import settle, take
from PySide6.QtWidgets import QApplication

from paraconv_gui.application import open_window
from paraconv_gui.tools.genome import GenomeView

EXAMPLE = Path(__file__).parents[1] / "resources/examples/simulated_genome.gff3"


def main() -> None:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication([])
    with tempfile.TemporaryDirectory() as home:
        window = open_window(application, Path(home))
        window.resize(1280, 720)
        window.pages.hand_over("Genome", [EXAMPLE])
        settle(window)
        view = window.pages.view
        assert isinstance(view, GenomeView)
        view.results.tabs.setCurrentIndex(1)
        take(window, "genome")
        view.open_button.click()
        settle(window)
        window.pages.show_view("Copies")
        take(window, "copies", window.pages.tabs)
        window.close_now()


if __name__ == "__main__":
    main()
