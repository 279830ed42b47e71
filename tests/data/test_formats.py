"""The alignment formats, against public files and against Biopython's writers."""

import csv
import io
import re
from contextlib import suppress

import pytest
from Bio import AlignIO
from Bio.Align import MultipleSeqAlignment
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord
from hypothesis import given, settings
from hypothesis import strategies as st

from paraconv.data import read, read_text, select_sites
from paraconv.errors import InputError
from paraconv.settings import Settings
from public_files import public_file
from synthetic import fasta, rows


def test_public_files_have_their_expected_size():
    table = public_file("formats/expected.tsv")
    for row in csv.DictReader(table.read_text().splitlines(), delimiter="\t"):
        data = read(table.parent / row["file"])
        assert data.bases.shape == (int(row["n_seqs"]), int(row["n_columns"])), row["file"]
        assert (data.source.format, data.warnings) == (row["format"].split("-")[0], ())


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("biopython_opuntia.aln", "clustal"),
        ("biopython_reference_dna.phy", "phylip"),
        ("bioperl_testaln.phylip", "phylip"),
        ("biopython_simple.sth", "stockholm"),
    ],
)
def test_public_files_agree_with_biopython(name, kind):
    path = public_file(f"formats/{name}")
    data, theirs = read(path), AlignIO.read(path, kind)
    assert list(data.names) == [record.id for record in theirs]
    assert rows(data) == [str(record.seq).upper().replace("U", "T") for record in theirs]


def families(name):
    def of_size(size):
        names = st.lists(name, min_size=size[0], max_size=size[0], unique=True)
        row = st.text("ACGTACGTNRYSW-", min_size=size[1], max_size=size[1])
        return st.tuples(names, st.lists(row, min_size=size[0], max_size=size[0]))

    return st.tuples(st.integers(2, 5), st.sampled_from([1, 9, 10, 50, 61, 130])).flatmap(of_size)


@pytest.mark.parametrize(
    "kind", ["clustal", "phylip", "phylip-relaxed", "phylip-sequential", "nexus", "stockholm"]
)
@settings(max_examples=25)
@given(families(st.text("ACGTacgtxyzL_0123456789", min_size=1, max_size=10)))
def test_what_biopython_writes_reads_back(kind, family):
    names, sequences = family
    records = [
        SeqRecord(Seq(sequence), id=name, annotations={"molecule_type": "DNA"})
        for name, sequence in zip(names, sequences, strict=True)
    ]
    text = io.StringIO()
    AlignIO.write(MultipleSeqAlignment(records), text, kind)
    data = read_text(text.getvalue(), "test")
    assert (list(data.names), rows(data)) == (names, sequences)


@given(
    families(
        st.text(st.characters(categories=["Lu", "Ll", "Nd", "P", "Sc"], max_codepoint=0x2FF), min_size=1)
    )
)
def test_any_name_survives_fasta_and_nexus(family):
    names, sequences = [f"{name} {name}" for name in family[0]], family[1]
    matrix = "".join(
        "'" + name.replace("'", "''") + f"' {row}\n" for name, row in zip(names, sequences, strict=True)
    )
    nexus = f"#NEXUS\nbegin data;\ndimensions nchar={len(sequences[0])};\nmatrix\n{matrix};\nend;"
    for text in (fasta(sequences, names), nexus):
        data = read_text(text, "test")
        assert (list(data.names), rows(data)) == (names, sequences)


ROWS = ["ACGTACGTACGTAA", "ACGTTCGT-CGTAN", "ACGAACGTACGTCA"]
TEXTS = {
    "clustal": "CLUSTAL W\n\none ACGTACGTAC 10\ntwo ACGTTCGT-C 9\nsix ACGAACGTAC 10\n    ***  *** *\n\n"
    "one GTAA 14\ntwo GTAN 13\nsix GTCA 14\n    **\n",
    "stockholm": "# STOCKHOLM 1.0\n#=GF ID x\none ACGUACGUAC\n#=GR one SS <<<....>>>\ntwo ACGUUCGU.C\n"
    "six ACGAACGUAC\n\none GUAA\ntwo GUAN\nsix GUCA\n//\n",
    "phylip interleaved": "3 14\none ACGTACGTAC\ntwo ....T...-.\nsix ...A......\n\nGTAA\n...N\n..C.\n",
    "phylip with names again": "3 14 I\none ACGTACGTAC\ntwo ACGTTCGT-C\nsix ACGAACGTAC\n\none GTAA\n"
    "two GTAN\nsix GTCA\n",
    "phylip sequential": " 3 14\none\nACGTACGTAC\nGTAA\ntwo\nACGTTCGT-C\nGTA?\nsix\nACGAACGTAC\n"
    "GTCA\n1\n(one,two,six);\n",
    "nexus interleaved": "#nexus\n[a [nested]\nit's]begin taxa; dimensions ntax=3; end;\nbegin characters;\n"
    "dimensions nchar = 14; format datatype=dna gap=* missing=0 matchchar=: interleave=yes;\nmatrix\n"
    "one ACGTACGTAC [10]\ntwo ::::T:::*:\nsix :::A::::::\n\none GTAA\ntwo :::0\nsix ::C:;\nend;\n",
    "nexus sequential": "#NEXUS\nbegin data; dimensions ntax=3 nchar=14; format gap=.; matrix\none\n"
    "ACGTACGTAC\nGTAA\n"
    "two ACGTTCGT.C GTA{AG}\nsix ACGAACGTACGTCA\n;\nend;\n",
    "nexus on one line": "#NEXUS begin data; dimensions ntax=3 nchar=14; matrix one ACGTACGTACGTAA two "
    "ACGTTCGT-CGTAN six ACGAACGTACGTCA; end;",
    "mega interleaved": "#MEGA\n!Title a\n#b;\n!Format DataType=DNA NSeqs=3\n"
    " identical=. missing=? indel=-;\n\n"
    "#one ACG TAC GTA C [10]\n#two ... .T. ..- .\n#six ... A.. ... "
    ".\n!Domain=two;\n#one GTAA\n#two ...?\n#six ..C.\n",
    "mega sequential": '#mega\nTITLE: old style\n\n#one\nACGTACGTAC\nGTAA\n#two "a note"\n'
    "ACGTTCGT-CGTAN\n\n#six\nACGAACGTACGTCA",
}


@pytest.mark.parametrize("kind", TEXTS)
def test_dialects(kind):
    text = TEXTS[kind]
    titled = (f"{title}\n{text}" for title in ("My three genes\n# checked\n", "2024 05"))
    for variant in (text, *titled, text.replace("\n", " \r\n\r\n")):
        data = read_text(variant, "test")
        assert (data.names, rows(data), data.warnings) == (("one", "two", "six"), ROWS, ())
        assert data.source.format == kind.split()[0]


@pytest.mark.parametrize("kind", TEXTS)
@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_a_title_with_another_encoding_and_line_end(tmp_path, kind, encoding):
    (tmp_path / "genes").write_bytes(f"Müller’s genes\n{TEXTS[kind]}".replace("\n", "\r").encode(encoding))
    data = read(tmp_path / "genes")
    assert (data.names, rows(data), data.warnings) == (("one", "two", "six"), ROWS, ())


@pytest.mark.parametrize("kind", TEXTS)
@pytest.mark.parametrize("name", ["one", "two"])
def test_duplicate_names_in_every_format(kind, name):
    data = read_text(TEXTS[kind].replace("six", name), "test")
    assert (data.names, rows(data), len(data.warnings)) == (("one", "two", f"{name} (2)"), ROWS, 1)


@pytest.mark.parametrize("kind", TEXTS)
def test_names_with_blanks_in_every_format(kind):
    name = "'Mus müller'" if "nexus" in kind else "Mus müller"
    data = read_text(TEXTS[kind].replace("six", name), "test")
    assert (data.names[2], rows(data)) == ("Mus müller", ROWS)


@pytest.mark.parametrize("kind", [kind for kind in TEXTS if kind != "nexus on one line"])
def test_faults_are_placed_in_every_format(kind):
    with pytest.raises(InputError, match="“one” has the stray character “%” at column 2"):
        read_text(re.sub("AC(?=G)", "A%", TEXTS[kind], count=1), "test")
    with pytest.raises(InputError, match=r"“one” (has|ends at column) 13"):
        read_text(re.sub("G[TU]AA", "GTA", TEXTS[kind], count=1), "test")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3 4\none ACGT\ntwo ACGT\n", "says 3 sequences of 4 columns, but 2"),
        ("2 4\none ACGT\ntwo ACGT\nsix ACGT\n", "says 2 sequences of 4 columns, but 3"),
        ("2 4\nA AC\nG G\nT T\nCCC\n", "interleaved or as sequential"),
        ("#NEXUS\nbegin trees; tree a=(1,2); end;", "no DATA or CHARACTERS block"),
        ("#NEXUS\n[open\nbegin data;", "line 2 never ends"),
        ("#NEXUS\nbegin data; dimensions ntax=3 nchar=2; matrix\na AC\nb AC\n;", "NTAX is 3"),
        ("#NEXUS\nbegin data; dimensions ntax=2 nchar=2; format transpose; matrix\n", "TRANSPOSE"),
        (
            "#NEXUS\nbegin data; dimensions nchar=2; format datatype=standard; matrix\n",
            "data type is standard",
        ),
        ("#mega\n!Title none\n#a ACGT\n#b ACGT\n", "“!Title” never ends"),
        ("CLUSTAL W\n\n", "no sequences"),
        ("CLUSTAL W\n\na MKVLEEFPQLLIK\nb MKVLEEFPQLLIR\n", "These are protein"),
    ],
)
def test_malformed_files(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_text(text, "test")


@pytest.mark.parametrize("kind", ["clustal", "stockholm", "phylip interleaved", "nexus interleaved"])
def test_a_second_alignment_is_reported(kind):
    data = read_text(TEXTS[kind] * 2, "test")
    assert rows(data) == ROWS and "Only the first" in data.warnings[0]


@pytest.mark.parametrize("kind", ["clustal", "stockholm", "phylip interleaved"])
def test_a_comment_in_iupac_letters_is_no_sequence(kind):
    data = read_text(TEXTS[kind].replace("\ntwo", "\n#checked data\ntwo", 1), "test")
    assert (rows(data), data.warnings) == (ROWS, ())


def test_the_end_of_a_mega_name_is_no_base():
    data = read_text("#MEGA\n" + "".join(f"#copy {end}\n{'ACGT' * 9}\n" for end in "AC1"), "test")
    assert (data.names, rows(data)) == (("copy A", "copy C", "copy 1"), ["ACGT" * 9] * 3)


def test_a_position_number_is_no_part_of_a_phylip_name():
    assert read_text("2 4\none      1 ACGT\ntwo      1 ACGA\n", "test").names == ("one", "two")


def test_stockholm_dots_that_look_like_matches_are_reported():
    data = read_text("# STOCKHOLM 1.0\none ACGTACGT\ntwo ....T...\n//\n", "test")
    assert rows(data)[1] == "----T---" and "read as a gap" in data.warnings[0]


def test_a_short_nexus_sequence_is_named():
    with pytest.raises(InputError, match="“one” has 7 columns"):
        read_text("#NEXUS\nbegin data; dimensions nchar=8; matrix\none ACGTACG\nten ACGT\nACGT\n;", "test")


SEEDS = [*TEXTS.values(), fasta(ROWS), "site,AT,GC\n1,2,1\n2,0,3\n", "site;locus;AT;GC\n1;a;2;1\n1;b;0;3\n"]
EDITS = st.tuples(st.floats(0, 1), st.integers(0, 12), st.text("\n \t\"'[]{}#>;!=.,-/09AGxé\0", max_size=3))


@settings(max_examples=300)
@given(st.sampled_from(SEEDS), st.lists(EDITS, min_size=1, max_size=3))
def test_damaged_text_gives_valid_data_or_a_clear_error(text, edits):
    for place, length, inserted in edits:
        start = int(place * len(text))
        text = text[:start] + inserted + text[start + length :]
    with suppress(InputError):
        data = read_text(text, "test")
        if data.source.format != "counts":
            assert len(set(data.names)) == len(data.bases) > 1
            assert set("".join(rows(data))) <= set("ACGTRYSWKMBDHVN-")
        assert select_sites(data, Settings()).patterns.n_loci > 1
