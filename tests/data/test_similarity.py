import csv

import numpy as np
import pytest

from paraconv import Settings
from paraconv.data import read_text, select_sites
from paraconv.data.sites.similarity import compare_copies
from paraconv.errors import InputError
from paraconv.monitor import Monitor
from paraconv.report.copies import write_identities

SEQUENCES = {
    "a1": "AAAAAAAAAACCCCCCCCCC",
    "b1": "GGGGGGAAAACCCCCCCCCC",
    "a2": "AAAAAAAAAACCCCCCC--T",
    "b2": "GGGGGGAAANCCCCCCCCCA",
    "odd": "TTTTTTTTTTTTTTTTTTTT",
}


def compared(sequences=SEQUENCES, **settings):
    data = read_text("".join(f">{name}\n{bases}\n" for name, bases in sequences.items()), "test")
    return compare_copies(select_sites(data, Settings(sites="all", **settings)), Monitor())


def test_identities_and_gc_contents_are_those_counted_by_hand(tmp_path):
    write_identities(compared(), tmp_path / "table.csv")
    with (tmp_path / "table.csv").open(encoding="utf-8-sig") as stream:
        rows = {row["copy"]: row for row in csv.DictReader(stream)}
    found = [
        rows["a1"]["a2"],
        rows["b1"]["b2"],
        rows["a1"]["b1"],
        rows["a2"]["GC content over all columns used"],
    ]
    assert list(map(float, found)) == pytest.approx([17 / 18, 18 / 19, 14 / 20, 7 / 18], abs=1e-5)


def test_a_subfamily_opens_with_its_own_loci():
    loci = tuple((name, name.upper()) for name in SEQUENCES)
    similarity = compared(loci=loci, excluded=("odd",))
    parts = similarity.subfamilies(similarity.natural_cut)
    opened = [similarity.alone(part, "part", similarity.sites.settings) for part in parts]
    assert {select_sites(*each).loci for each in opened} == {("A1", "A2"), ("B1", "B2")}
    for data, _ in opened:
        assert [row.tobytes().decode() for row in data.bases] == [SEQUENCES[name] for name in data.names]
    with pytest.raises(InputError, match="only one locus"):
        similarity.alone(range(1), "part", similarity.sites.settings)


def test_copies_that_do_not_overlap_have_no_identity():
    similarity = compared({"left": "ACGTAC------", "right": "------ACGTAC"})
    assert np.isnan(similarity.identity[0, 1]) and similarity.mean_identity(range(2)) is None


def test_skipped_columns_do_not_count_towards_identity():
    similarity = compared({name: SEQUENCES[name] for name in ("a1", "b1")}, skipped_columns=((3, 6),))
    assert similarity.identity[0, 1] == pytest.approx(14 / 16)
