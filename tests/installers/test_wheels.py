"""The check for wheels, on a folder of made-up ones, and the Pythons that are admitted."""

import runpy
import sys
import tomllib
import zipfile

import pytest

import start
import wheels
from environment import ROOT


@pytest.fixture
def made_up_wheels(tmp_path, monkeypatch):
    pytest.importorskip("uv")
    for name, tag, needs in (
        ("outer", "py3-none-any", "Requires-Dist: inner\n"),
        ("inner", "cp311-abi3-win_amd64", ""),
        ("present", "cp311-abi3-macosx_14_0_arm64", ""),
        ("future", "cp311-abi3-macosx_15_0_arm64", ""),
        ("recent", "cp311-abi3-manylinux_2_34_x86_64", ""),
    ):
        with zipfile.ZipFile(tmp_path / f"{name}-1-{tag}.whl", "w") as wheel:
            wheel.writestr(
                f"{name}-1.dist-info/METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n{needs}"
            )
    (tmp_path / "uv.toml").write_text(f"no-index = true\noffline = true\nfind-links = ['{tmp_path}']\n")
    monkeypatch.setenv("UV_CONFIG_FILE", str(tmp_path / "uv.toml"))


def test_wheels_must_run_on_the_oldest_macos(made_up_wheels):
    assert not wheels.problem(["present"], "macOS arm64", "3.14")
    assert "macosx_14_0" in wheels.problem(["future"], "macOS arm64", "3.14")


def test_only_the_newest_python_may_need_a_newer_c_library(made_up_wheels):
    assert not wheels.problem(["recent"], "Linux x86-64", "3.14")
    assert "manylinux_2_28" in wheels.problem(["recent"], "Linux x86-64", "3.13")


def test_the_linux_wheels_are_tested_with_every_dependency_but_qt(capsys):
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    assert "installers/without_qt.py" in settings["tool"]["cibuildwheel"]["linux"]["before-test"]
    runpy.run_path(str(ROOT / "installers/without_qt.py"), run_name="__main__")
    printed, wanted = set(capsys.readouterr().out.splitlines()), set(settings["project"]["dependencies"])
    assert printed < wanted
    assert {each.partition(">")[0] for each in wanted - printed} == {"PySide6-Essentials"}


def test_a_missing_wheel_fails_the_check_unless_a_marker_spares_it(made_up_wheels, monkeypatch, capsys):
    monkeypatch.setattr(wheels, "PYTHONS", ["3.14"])
    assert wheels.main(["outer"]) == 1
    said = capsys.readouterr().out
    assert "Windows x64, Python 3.14: ok" in said and "5 failed" in said and "inner" in said
    assert wheels.main(["outer; platform_machine == 'AMD64'"]) == 0


def test_the_start_script_admits_the_pythons_that_pip_does(monkeypatch, capsys):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert project["requires-python"] == f">={wheels.PYTHONS[0]},<3.{start.NEWEST[1] + 1}"
    with monkeypatch.context() as patch, pytest.raises(SystemExit, match="2"):
        patch.setattr(sys, "version_info", (3, start.NEWEST[1] + 1, 0))
        patch.setattr("environment.start", lambda _: 0)
        runpy.run_path(start.__file__, run_name="__main__")
    assert f"needs Python {wheels.PYTHONS[0]} to {wheels.PYTHONS[-1]}" in capsys.readouterr().err
