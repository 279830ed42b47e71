"""A user's matplotlib settings neither change our figures nor are changed by them."""

import ast
from pathlib import Path

import matplotlib
import pytest

import paraconv
from paraconv.plots import save_figure, spectrum_figure
from paraconv.report import write_report

THEIRS = {"text.usetex": True, "savefig.bbox": "tight", "font.size": 30, "axes.grid": True}
ENGINE = Path(__file__).parents[2] / "engine" / "paraconv"


@pytest.fixture(scope="module")
def fit():
    data = paraconv.read(ENGINE.parents[1] / "resources/examples/simulated_family.fasta")
    return paraconv.fit(data, paraconv.Settings(gamma=0.04, intervals="none"))


@pytest.mark.parametrize("name", ["plot.png", "report.html"])
def test_files_are_the_same_under_any_settings(fit, tmp_path, name):
    def written():
        path = tmp_path / name
        save_figure(spectrum_figure(fit), path, dpi=50) if name == "plot.png" else write_report(fit, path)
        return path.read_bytes()

    expected = written()
    with matplotlib.rc_context(THEIRS):
        assert written() == expected
        assert {key: matplotlib.rcParams[key] for key in THEIRS} == THEIRS


def test_whatever_makes_a_figure_does_so_in_our_style():
    makers = {
        f"{path.name} {function.name}": [ast.unparse(each) for each in function.decorator_list]
        for path in ENGINE.rglob("*.py")
        for function in ast.parse(path.read_text("utf-8")).body
        if isinstance(function, ast.FunctionDef) and function.name.endswith("_figure")
    }
    plain = {name for name, decorators in makers.items() if "own_style()" not in decorators}
    assert plain == {"style.py new_figure", "export.py save_figure"}
