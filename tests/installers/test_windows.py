"""What can be checked of the Windows build without Wine. installers/wine.py does the rest."""

import shutil

import pytest

import windows_installer
from under_wine.cache import cached


@pytest.fixture
def bundle(tmp_path):
    (tmp_path / "my bundle/_internal/a").mkdir(parents=True)
    for name in ("paraconv.exe", "_internal/a/$b.dll"):
        (tmp_path / "my bundle" / name).write_text("program")
    return tmp_path / "my bundle"


def test_the_uninstaller_names_each_file_and_then_its_folder(bundle, tmp_path):
    lines = windows_installer._settings(bundle, "1.2.3", tmp_path / "paraconv-setup.exe", "lzma").splitlines()
    assert [line for line in lines if "$INSTDIR" in line] == [
        r'Delete "$INSTDIR\paraconv.exe"',
        r'Delete "$INSTDIR\_internal\a\$$b.dll"',
        r'RMDir "$INSTDIR\_internal\a"',
        r'RMDir "$INSTDIR\_internal"',
    ]


@pytest.mark.skipif(not shutil.which("makensis"), reason="needs NSIS")
@pytest.mark.parametrize("stubs", ["the system's", "32-bit only"])
def test_the_installer_compiles_and_asks_for_no_administrator(bundle, tmp_path, monkeypatch, stubs):
    if stubs == "32-bit only":  # as in NSIS for Windows, which the release uses
        script = windows_installer.SCRIPT.read_text().replace("zlib-amd64-unicode", "absent")
        monkeypatch.setattr(windows_installer, "SCRIPT", tmp_path / "paraconv.nsi")
        windows_installer.SCRIPT.write_text(script)
    program = windows_installer.pack(bundle, "1.2.3", tmp_path / "paraconv-setup.exe").read_bytes()
    assert program.startswith(b"MZ") and b'level="asInvoker"' in program


def test_a_step_is_done_again_only_if_it_changed_went_or_was_interrupted(tmp_path):
    source, result = tmp_path / "source", tmp_path / "result"

    def made(*inputs):
        calls = []
        cached(result, lambda: calls.append(result.touch()), source, *inputs)
        return bool(calls)

    source.write_text("one")
    assert made() and not made()
    source.write_text("two")
    assert made() and made("a flag") and not made("a flag")
    result.unlink()
    assert made("a flag")
    with pytest.raises(ZeroDivisionError):
        cached(result, lambda: 1 / 0, source, "another flag")
    assert made("a flag")
