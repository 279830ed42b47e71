"""An end-to-end test of the window: a first analysis, the tracts of a family, and many strains."""

from __future__ import annotations

from .claims import expect, wait_for
from .commands import STRAINS_EXAMPLE, TRACTS_EXAMPLE, has_figure
from .screen import click, find, focus, press, xdotool
from .user import MAIN, User

# The export formats in the order of the file dialog, each with bytes that identify it.
_PICTURES = {"png": b"\x89PNG", "svg": b"</text>", "pdf": b"/FontFile2"}
_REPORT = "^Export a report"


def prove_window(user: User) -> None:
    """Test the window. This needs the file unaligned.fasta, which `prove_commands` creates."""
    _prove_first_analysis(user)
    _prove_tracts(user)
    _prove_strains(user)


def _prove_first_analysis(user: User) -> None:
    with user.window(user.from_menu()):
        user.picture("0-start")
        click(MAIN, 20, 12)  # File
        click(MAIN, 60, 68)  # Open
        user.choose_file("^Open$", user.home / "unaligned.fasta")
        focus("^paraconv$", other_than=1)
        user.picture("1-offer-to-align")
        xdotool("key", "Return")
        focus("Unsaved")
        user.picture("2-aligned")
        xdotool("key", "ctrl+r")
        report = _write_report(user, "report.html")
        expect(has_figure(report), "the window opens, aligns, fits and writes a report")
        user.picture("3-fitted")
        for place, (suffix, mark) in enumerate(_PICTURES.items()):
            press(MAIN, "ctrl+e")
            press("^Export plot$", "Return")
            focus("^Export plot$", other_than=1)  # the file dialog has the same title
            user.choose_type(place)
            expect(mark in user.save("^Export plot$", f"plot.{suffix}"), f"the window exports {suffix}")
        press(MAIN, "ctrl+s")
        user.save("^Save project", "work.paraconv")
        press(MAIN, "F1")
        focus("manual$")
        user.picture("4-manual")
        xdotool("key", "alt+F4")
    # The new name has a letter that is not in Windows' code page.
    project = (user.home / "work.paraconv").rename(user.home / "work on γ.paraconv")
    with user.window(user.double_click(project)):
        focus("^work ")
        user.picture("5-project")
        report = _write_report(user, "report-again.html")
        expect(b"unaligned.fasta" in report, "a project opens with its fit, as it does by double-click")


def _prove_tracts(user: User) -> None:
    files = (user.typed(user.examples / name) for name in TRACTS_EXAMPLE)
    with user.window(user.program("paraconv-gui", *files)):
        focus("Unsaved")
        report = _write_report(user, "tracts-report.html", view="ctrl+8")
        expect(
            has_figure(report) and b"events favour GC" in report, "the window finds tracts, and their bias"
        )
        user.picture("6-tracts")
        press(MAIN, "ctrl+s")
        user.save("^Save project", "tracts.paraconv")
        focus("^tracts")


def _prove_strains(user: User) -> None:
    pooled = b"events favour GC"
    with user.window(user.program("paraconv-gui", user.typed(user.examples / STRAINS_EXAMPLE))):
        focus("Unsaved")
        report = _write_report(user, "strains-report.html")
        expect(has_figure(report) and pooled in report, "the window compares strains, and pools their events")
        user.picture("7-strains")
        press(MAIN, "ctrl+s")
        user.save("^Save project", "strains.paraconv")
        focus("^strains")
    with user.window(user.double_click(user.home / "strains.paraconv")):
        focus("^strains")
        expect(pooled in _write_report(user, "strains-again.html"), "a project opens with its strains")


def _write_report(user: User, name: str, view: str = "") -> bytes:
    """Write the report of the page on show, or of the one that the shortcut `view` leads to."""
    # The report can be asked for only once there is a result.
    wait_for("the result", lambda: xdotool("key", *view.split(), "ctrl+shift+e") or find(_REPORT, 1))
    return user.save(_REPORT, name)
