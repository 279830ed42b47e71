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
