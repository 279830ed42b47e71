import json
import os
import sys
from dataclasses import asdict

import numpy as np
import pytest

from paraconv import InputError, Parameters, Settings
from paraconv.files import same_file, write_text


def test_numpy_numbers_become_plain_ones():
    settings = Settings(seed=np.int64(3), gamma=np.float32(0.5), gamma_range=np.array([1, 2]))
    assert settings == Settings(seed=3, gamma=0.5, gamma_range=(1.0, 2.0))
    assert json.loads(json.dumps(asdict(settings)))["seed"] == 3
    assert json.dumps(Parameters(*np.float32([1, 1, 0.5])).b) == "0.5"


@pytest.mark.parametrize(
    "given", [{"first_column": 4.5}, {"seed": None}, {"confidence": "0.9"}, {"gamma_range": 3}, {"b": "free"}]
)
def test_a_setting_of_the_wrong_kind_is_named(given):
    with pytest.raises(InputError, match=next(iter(given)).replace("_", " ")):
        Settings(**given)


def test_a_write_protected_file_is_left_alone(tmp_path, monkeypatch):
    (tmp_path / "kept").write_text("old")
    monkeypatch.setattr(os, "access", lambda *_: False)  # an administrator may write anywhere
    with pytest.raises(InputError, match="write-protected"):
        write_text(tmp_path / "kept", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.skipif(sys.platform == "win32", reason="there is no /dev")
def test_redirected_output_is_added_to(tmp_path):
    (tmp_path / "all").write_text("one")
    with (tmp_path / "all").open("ab") as stream:
        write_text(f"/dev/fd/{stream.fileno()}", " two")
    assert (tmp_path / "all").read_text() == "one two"


def test_one_file_under_two_names(tmp_path):
    (tmp_path / "a").touch()
    (tmp_path / "b").hardlink_to(tmp_path / "a")
    assert same_file(tmp_path / "a", tmp_path / "b") and not same_file(tmp_path / "a", tmp_path / "c")
