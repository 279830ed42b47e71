"""Other programs' ways to write each format. What is read is compared base by base."""

import io
import re
from contextlib import suppress

import pytest
from Bio import Align
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord
from hypothesis import given, settings
from hypothesis import strategies as st

from paraconv.data import read_text
from paraconv.errors import InputError
from synthetic import fasta, rows


@st.composite
def families(draw):
    n_columns = draw(st.sampled_from([12, 30, 61]))
    name = st.from_regex(r"[a-z][a-z0-9_]{0,11}|[1-9]", fullmatch=True)
    names = draw(st.lists(name, min_size=2, max_size=5, unique=True))
    row = st.text("ACGTACGTN-", min_size=n_columns, max_size=n_columns)
    return names, [draw(row) for _ in names], draw(st.sampled_from([6, 10, 30]))


def blocks(sequences, width):
    return [[row[start : start + width] for row in sequences] for start in range(0, len(sequences[0]), width)]


def lines(*parts):
    return "".join(f"{line}\n" for part in parts for line in ([part] if isinstance(part, str) else part))


def labelled(names, block, form="{}  {}"):
    return [form.format(*pair) for pair in zip(names, block, strict=True)]


def wrapped(row, width):
    return "\n".join(piece for (piece,) in blocks([row], width))


def size(sequences):
    return f"{len(sequences)} {len(sequences[0])}"


def paml_interleaved(names, sequences, width):
    numbered = ([str(1 + index * width), *block] for index, block in enumerate(blocks(sequences, width)))
    return lines(f"{size(sequences)} I", "", names, *numbered)


def paml_genes(names, sequences, width):
    marks = wrapped(("12" * 99)[: len(sequences[0])], width)
    body = labelled(names, [wrapped(row, width) for row in sequences], "{}\n{}")
    return lines(f"{size(sequences)} G S", "G 2", marks, body, "// end", "Typed by hand.")


def paml_codons(names, sequences, _):
    spaced = [re.sub("...", r"\g<0> ", row) for row in sequences]
    return lines(f"{size(sequences)}  GC", labelled(names, spaced), "", "Some notes: 2 genes.", "1", "(1,2);")


def phylip_with_rulers(names, sequences, width):
    first, *later = blocks(sequences, width)
    return lines(f"{size(sequences)} I", labelled(names, first), *(["  7     12", *block] for block in later))


def mega_groups(names, sequences, width):
    first, *later = blocks(sequences, width)
    header = f"!Format NTaxa={len(names)} [was\nMissing=A; [x]] NSites={len(sequences[0])};"
    body = (["!Domain=d [;];", *labelled(names, block, "#{} {} [9]")] for block in later)
    return lines("#MEGA", "!Title t;", header, labelled(names, first, "#{}_{{group=a b|year=1}} {}"), *body)


def nexus(names, sequences, options, matrix):
    return lines(
        f"#NEXUS\nbegin taxa; title 'my genes'; dimensions ntax={len(names)}; taxlabels",
        names,
        "; end; begin taxa; title hosts; dimensions ntax=1; taxlabels x; end;",
        f"begin characters; link taxa=my_genes; dimensions nchar={len(sequences[0])}; format {options}; matrix",
        *matrix,
        "; end;",
    )


def nexus_without_labels(names, sequences, width):
    return nexus(names, sequences, "nolabels", [wrapped(row, width) for row in sequences])


def nexus_interleaved_without_labels(names, sequences, width):
    return nexus(names, sequences, "labels=no interleave", blocks(sequences, width))


def nexus_respelled(names, sequences, width):
    first, *later = blocks([row.replace("A", "z").replace("N", "1") for row in sequences], width)
    others = [f"'{name.replace('_', ' ').upper()}'" for name in names]
    matrix = [labelled(names, first, "'{}' {}"), *(labelled(others, block) for block in later)]
    return nexus(names, sequences, 'interleave equate="Z=A 1={A C}"', matrix)


def xmfa(names, sequences, _):
    entries = [f"> {n}:1-9 + C:\\genes\\{name}.fa" for n, name in enumerate(names, 1)]
    return lines("#FormatVersion Mauve1", labelled(entries, sequences, "{}\n{}"), "= score 1")


def msf(names, sequences, width):
    n_columns = len(sequences[0])
    listed = [f" Name: {name} oo  Len: {n_columns}  Check: 1  Weight: 1.0" for name in names]
    dotted = [re.sub("^-+", lambda found: "~" * len(found[0]), row).replace("-", ".") for row in sequences]
    body = (["   1    50", *labelled(names, block)] for block in blocks(dotted, width))
    return lines("PileUp", f" x.msf  MSF: {n_columns}  Type: N  Check: 1 ..", listed, "//", *body)


def fasta_with_a_tree(names, sequences, width):
    return (
        fasta([wrapped(row, width).replace("-", "*", 1) for row in sequences], names) + "(a,\n(c,g):1\n);\n"
    )


WRITERS = [
    paml_interleaved,
    paml_genes,
    paml_codons,
    phylip_with_rulers,
    mega_groups,
    nexus_without_labels,
    nexus_interleaved_without_labels,
    nexus_respelled,
    xmfa,
    msf,
    fasta_with_a_tree,
]
NAMES, ROWS = ["one", "two", "six"], ["ACGTACGTACGT", "ACGTTCGT-CGT", "ACGAACGTACNT"]


@pytest.mark.parametrize("write", WRITERS)
@settings(max_examples=25)
@given(families())
def test_dialects_read_back(write, family):
    data = read_text(write(*family), "test")
    assert (list(data.names), rows(data)) == family[:2]


@pytest.mark.parametrize("write", WRITERS)
def test_sound_files_give_no_warning(write):
    assert read_text(write(NAMES, ROWS, 6), "test").warnings == ()


@pytest.mark.parametrize("write", WRITERS[:-1])
def test_a_lost_or_doubled_line_never_changes_the_bases_in_silence(write):
    whole = write(NAMES, ROWS, 6).splitlines()
    for index, line in enumerate(whole):
        for replacement in ([], [line, line]):
            with suppress(InputError):
                data = read_text(lines(whole[:index], replacement, whole[index + 1 :]), "test")
                assert rows(data) == ROWS or data.warnings, (line, replacement)


@settings(max_examples=200)
@given(
    st.sampled_from(WRITERS),
    st.floats(0, 1),
    st.integers(0, 9),
    st.text("\n '[]{}()#>;!=.*-/09AG", max_size=3),
)
def test_damaged_dialects_give_valid_bases_or_a_clear_error(write, place, length, inserted):
    text = write(NAMES, ROWS, 6)
    start = int(place * len(text))
    with suppress(InputError):
        data = read_text(text[:start] + inserted + text[start + length :], "test")
        assert set("".join(rows(data))) <= set("ACGTRYSWKMBDHVN-")


def test_xmfa_from_biopython():
    records = [
        SeqRecord(Seq(row.replace("-", "")), id=f"{name}.fa") for name, row in zip(NAMES, ROWS, strict=True)
    ]
    _, coordinates = Align.Alignment.parse_printed_alignment([row.encode() for row in ROWS])
    text = io.StringIO()
    alignments = [Align.Alignment(records, coordinates)]
    Align.write(alignments, text, "mauve", metadata={}, identifiers=[record.id for record in records])
    data = read_text(text.getvalue(), "test")
    assert (list(data.names), rows(data)) == (NAMES, ROWS)


def simple_nexus(commands="", after="", matrix="a ACGTAC\nb .....T"):
    return (
        f"#NEXUS\nbegin data; title dna; dimensions nchar=6; format matchchar=.; {commands}\n"
        f"matrix\n{matrix}\n; end;\nbegin assumptions; {after} end;"
    )


TAXA = "#NEXUS\nbegin taxa; dimensions ntax=3; taxlabels a 'b c' d; end;\nbegin characters; "
PROTEIN = "begin data; title aa; dimensions nchar=2; format datatype=protein; matrix a MF\nb MF; end;\n"
PAIR, AB = ["ACGTAC", "ACGTAT"], ["a", "b"]


@pytest.mark.parametrize(
    ("text", "names", "sequences", "warning"),
    [
        ("3 4 I\nx\ny\nz\n1\nTT\nGG\nAA\n3\nTT\nGG\nAA\n", list("xyz"), ["TTTT", "GGGG", "AAAA"], ""),
        ("2 6\nx\ny\n1\nACG\n...\n4\nTAC\n..T\n", list("xy"), PAIR, ""),
        ("2 6 G\nG 2 1 1\n1\nACGTAC\n2\nACGTAT\n", list("12"), PAIR, ""),
        ("2 6 GC\nG1\nACGTAC\nG2\nACGTAT\n", ["G1", "G2"], PAIR, ""),
        ("2 6\nmy copy 1\nACGTAC\nmy copy two  ACGTAT\n", ["my copy 1", "my copy two"], PAIR, ""),
        ("2 6\na  ACGTAC\nb  ACGTAT\n-----\n2 6 G\nG 2\n121212\nA spare header.\n", AB, PAIR, ""),
        ("2 6\na  ACGTAC\nb  ACGTAT\n\n3 4\nb  ACGT\na  ACGT\nc  ACGT\n", AB, PAIR, "Only the first"),
        (">a\nACGTAC\n>b\nACGTAT\n[success]\n", AB, PAIR, ""),
        (">a\nACGTAC\n>x\nSequence unavailable\n>b\nACGTAT\n", AB, PAIR, "unavailable”: “x”"),
        (">a\nACGTAC\n>b\nAC!TAT\n", AB, ["ACGTAC", "AC-TAT"], "Frame shift.*“b” at column 3"),
        (">a\nACGTAC\n>b\nAC*TAT\n", AB, ["ACGTAC", "AC-TAT"], ""),
        (">a\nACGTAC\n>b\n*****T\n", AB, ["ACGTAC", "-----T"], "Most of “b”"),
        (
            "#MEGA\n#a_{x} AC\n#b{x} AG\n#a_{y} AT\n#b{y} AA\n",
            ["a_{x}", "b{x}", "a_{y}", "b{y}"],
            ["AC", "AG", "AT", "AA"],
            "",
        ),
        ("#MEGA\n!Title none\n!Format Missing=T;\n#a ACGTAC\n#b ACGTAT\n", AB, ["ACGNAC", "ACGNAN"], ""),
        ('#MEGA\n#a ACG "a\n#cat" TAC\n#b ACGTAT\n', AB, PAIR, ""),
        (simple_nexus("eliminate 2-3;"), AB, ["ANNTAC", "ANNTAT"], "excludes 2 of its 6"),
        (simple_nexus(after="exset * x = 3-.\\3;"), AB, ["ACNTAN", "ACNTAN"], "excludes 2 of"),
        (simple_nexus(after="charset 'a b'=1; exset *x = a_b 5 - 6;"), AB, ["NCGTNN"] * 2, "excludes 3"),
        (simple_nexus(after="exset * x (vector) = 100\n000;"), AB, ["NCGTAC", "NCGTAT"], "excludes 1"),
        (simple_nexus(after="exset x = 1; exset * none = ;"), AB, PAIR, ""),
        (simple_nexus(after="exset * x (characters = aa) = 1;"), AB, PAIR, ""),
        (simple_nexus(after="end; begin paup; exclude 1;"), AB, PAIR, "not applied: “EXCLUDE 1”"),
        (
            simple_nexus("format equate='R=(AT) Z=c';", matrix="a RZGTAC\nb .....T"),
            AB,
            ["WCGTAC", "WCGTAT"],
            "",
        ),
        (simple_nexus().replace("begin data", PROTEIN + "begin data"), AB, PAIR, ""),
        (simple_nexus() + PROTEIN + "begin assumptions; exset * x = 1; end;", AB, PAIR, ""),
        (TAXA + "dimensions ntax=2 nchar=6; matrix a ACGTAC\n2 ACGTAT;", ["a", "b c"], PAIR, ""),
        (TAXA + "dimensions nchar=6; matrix a ACGTAC\nb_c ACGTAT;", ["a", "b_c"], PAIR, "left out: “d”"),
        (
            ">a:1-3 + g\nACG\n>b:1-3 + g\nACT\n=\n>c:1-2 - h\nTT\n>a:4-5 + h\nTA\n=\n",
            list("abc"),
            ["ACGTA", "ACT--", "---TT"],
            "2 blocks",
        ),
        (">a\nACGTAC\n>b\nACGTAT\n=\n>b\nGG\n=\n", AB, PAIR, "only one sequence are left out: 1"),
        (
            " MSF: 6 Type: N ..\nName: a Len: 6\nName: b Len: 4\n//\na ACG TAC\nb A.G T\n",
            AB,
            ["ACGTAC", "A-GT--"],
            "",
        ),
    ],
)
def test_what_a_file_means(text, names, sequences, warning):
    data = read_text(text, "test")
    assert (list(data.names), rows(data)) == (names, sequences)
    assert len(data.warnings) == bool(warning) and re.search(warning, "".join(data.warnings))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("site AT\n1 2\n2 3\n3 1\n4 0\n", "columns titled AT and GC"),
        ("2 3 P\na ACG\nb ACT\n5 2 1\n", "site patterns"),
        ("2 3 I\nx\ny\n1\nACG\nACT\n4\nA\nA\n", "“x” has 4 columns, but the header says 3"),
        ("2 6\none  ACGTAC\ntwo  ACGTA\n\nSome words of mine.\n// end\n", "“two” has 5 columns"),
        (">a\nACGT\n>b\nAC\n(GT)\n", "stray character “(” at column 3"),
        (">a\nACGT\n=\n>b\nACGT\n=\n", "stray character “=”"),
        (
            "#MEGA\n!Format NTaxa=3 NSites=5;\n#a ACGT\n#b ACGT\n",
            "2 sequences of 4 columns, but the header says 3 of 5",
        ),
        ("#MEGA\n!Format NSites=4;\n#a ACGT\n#b ACG\n", "“b” has 3 columns"),
        ("#MEGA\n!Format DataType=Protein;\n#a MKAC\n#b MKAC\n", "protein"),
        ("#MEGA\n!Title none\n#a AC\n#b AC\n!Gene=g;\n#a GT\n#b GT\n", "“!Title” never ends"),
        (simple_nexus("eliminate 2-7;"), "excludes “2-7”"),
        (simple_nexus(after="charset x = x; exset * y = x;"), "excludes “x”"),
        (simple_nexus("format nolabels;"), "TAXLABELS"),
        (simple_nexus("format datatype=mixed(DNA:1-3, Standard:4-6);"), "data type is mixed"),
        (TAXA + "dimensions nchar=2; matrix a AC\nstranger AC;", "NTAX is 3"),
        (TAXA + "dimensions nchar=2; format nolabels; matrix AC\nACG\nA;", "“b c” has 3 columns"),
        (">a\nACGT\n>b\nACG\n=\n", "“b” has 3 columns, but others have 4"),
        (" MSF: 2 Type: N ..\nName: a Len: 2\n//\na AC\nb AC\n", "“b”, which the header does not list"),
    ],
)
def test_refusals_give_the_true_cause(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_text(text, "test")
