"""Locus tables, name patterns, tables of counts, and typed numbers."""

import re
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from paraconv.data import (
    SiteCounts,
    Source,
    loci_from_pattern,
    read,
    read_loci,
    read_loci_files,
    read_text,
    select_sites,
    write_counts,
    write_loci,
)
from paraconv.data.files.reading import is_loci_table
from paraconv.data.names import quoted_briefly, resolve_names
from paraconv.data.numbers import parse_fraction, parse_number
from paraconv.data.patterns import SitePatterns
from paraconv.errors import InputError, LociTableError
from paraconv.settings import Settings
from public_files import public_file

NAMES = ("ann_L1 chr1:10-20, plus", "ann_L2 chr2", "Zoë_L1")
LOCI = tuple(zip(NAMES, ("L1", "L2", "L1"), strict=True))
TABLE = "name\tlocus\nann_L1\tL1\nann_L2\tL2\nZoë_L1\tL1\n"


def spreadsheet_variants(table):
    """The same tab-separated table as programs and people save it."""
    texts = [table.replace("\t", delimiter) for delimiter in ("\t", ",", ";", " ; ", "   ")]
    commas = texts[1]
    texts += [
        table.upper(),
        "My table, 2024,\n,\n" + commas.replace("\n", "\n,,\n"),
        commas.split("\n")[0] + ", as checked\n;;\n" + texts[2],
        "sep=;\n" + texts[2],
        "# a comment\n" + commas + "# another\n",
        "#" + table,
        re.sub(r"[^,\n]+", r'"\g<0>"', commas),
        re.sub(r"(?m)^(.+)$", r",\1,,", commas),
        "\n".join(",".join(reversed(line.split(","))) for line in commas.split("\n")),
        commas.replace("\n", "\r"),
    ]
    return [text.encode() for text in texts] + [
        table.encode(code) for code in ("utf-8-sig", "utf-16", "cp1252")
    ]


def loci_of(tmp_path, content, names=NAMES):
    (tmp_path / "loci").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_loci(tmp_path / "loci", names)


@pytest.mark.parametrize(
    "content",
    [
        *spreadsheet_variants(TABLE),
        TABLE.split("\n", 1)[1],
        TABLE.replace("name\tlocus", "Sequenz\tGenort"),
        TABLE.replace("ann_L1", NAMES[0]),
        TABLE.replace("\t", ",").replace("ann_L1", f'"{NAMES[0]}"'),
        "Sample,Sequence name,Locus\nann,ann_L2,L2\nann,>ann_L1,L1\nZoë,Zoe\u0308_L1,l1\n",
    ],
)
def test_locus_table_variants(tmp_path, content):
    assert loci_of(tmp_path, content) == LOCI


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            TABLE.replace("ann_L2", "anna_L2"),
            "line 3: “anna_L2” matches no sequence. The closest is “ann_L2”",
        ),
        (TABLE.replace("ann_L1", "bob"), "line 2: “bob” matches no sequence"),
        ("Sequenz,Genort\nbob,L1\nann_L1,L1\n", "line 2: “bob” matches no sequence"),
        (TABLE.replace("\tL2", "\t"), "locus of “ann_L2” is empty"),
        (TABLE + "ann_L1\tL2\n", "line 5: “ann_L1” is assigned to both"),
        (
            TABLE.replace("\tL2", "\t#N/A"),
            "line 3: The locus of “ann_L2” is “#N/A”, which stands for no value",
        ),
        (TABLE.replace("\tL2", "\tNA"), "stands for no value"),
        ("name locus\nann_L1 L1 x\nann_L2 L2 y\n", "Give every column a title"),
        ("name,locus\n", "no rows"),
        ("", "not a table of loci"),
        ("ann_L1,x,y\n", "not clear which column"),
    ],
)
def test_locus_table_errors(tmp_path, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        loci_of(tmp_path, content)


CELL = st.text("ab=+-@#'\",; é", min_size=1, max_size=6).map(str.strip).filter(bool)


@given(st.dictionaries(CELL, CELL, min_size=1, max_size=5), st.sampled_from(["loci.csv", "loci.tsv"]))
def test_written_loci_read_back_and_hold_no_formula(tmp_path_factory, loci, name):
    path = tmp_path_factory.getbasetemp() / name
    write_loci(loci.items(), path)
    assert read_loci(path, list(loci)) == tuple(loci.items())
    assert not re.search(r'(?m)^"?[=+\-@]', path.read_text("utf-8-sig"))


@pytest.mark.parametrize(
    "pattern", ["*_{locus}", "{individual}_{locus}", "???_{Locus}", r"_(L\d)", r"(\w+)_(?P<locus>.+)"]
)
def test_patterns(pattern):
    assert loci_from_pattern(NAMES, pattern) == LOCI


@pytest.mark.parametrize(
    ("pattern", "locus"),
    [
        ("*_{locus}", "c"),
        ("{locus}_*", "a"),
        ("*_{locus}_*", "b.1"),
        ("* gene={locus}", "H2A"),
        ("a_{locus}.*", "b"),
    ],
)
def test_the_locus_is_as_short_as_the_pattern_allows(pattern, locus):
    assert loci_from_pattern(["a_b.1_c gene=H2A"], pattern)[0][1] == locus


@pytest.mark.parametrize(
    ("pattern", "message"),
    [("*-{locus}", "finds no locus in “ann_L1"), ("*_", "not a regular"), ("L1", "does not mark")],
)
def test_bad_patterns(pattern, message):
    with pytest.raises(InputError, match=message):
        loci_from_pattern(NAMES, pattern)


def test_names_resolve_whole_or_by_first_word():
    assert resolve_names(["a", "b", "B y"], ["a", "a x", "b y"]) == ("a", "b y")
    with pytest.raises(InputError, match="several sequences"):
        resolve_names(["a"], ["a x", "a y"])


def test_public_locus_table():
    data = read(public_file("data/saureus_16S.fasta"))
    loci = read_loci(public_file("data/saureus_16S.loci.tsv"), data.names)
    assert loci == loci_from_pattern(data.names, "*_{locus}")
    patterns = select_sites(data, Settings(loci=loci)).patterns
    assert sorted(map(sum, patterns.sample(0).counts)) == [1, 5, 5, 5, 5, 5]


def samples(patterns):
    return [sorted(patterns.sample(pattern).counts) for pattern in patterns.site_pattern]


COUNTS = "AT\tGC\tsites\n0\t3\t2\n2\t1\t1\n1\t1\t1\n"


@pytest.mark.parametrize(
    "content", [*spreadsheet_variants(COUNTS), b"A/T;G/C;Count\n0,0;3,0;2\n2;1;1\n1;1;1\nTotal;;4\n"]
)
def test_count_table_variants(tmp_path, content):
    (tmp_path / "counts").write_bytes(content)
    data = read(tmp_path / "counts")
    assert data.patterns.totals[data.patterns.site_pattern].tolist() == [[0, 3], [0, 3], [2, 1], [1, 1]]
    assert (data.patterns.n_loci, data.ordered, data.warnings) == (3, False, ())


@pytest.mark.parametrize("written", ['"1,200"', "1 200", "1.2e+03", "1200.00", "１２００"])
def test_large_counts_as_programs_write_them(written):
    assert read_text(f"AT,GC,sites\n1,2,{written}\n", "test").patterns.n_sites == 1_200


def test_counts_by_locus_wide_and_long():
    wide = read_text("L1 AT,L1 GC,AT_L2,GC_L2\n7,3,1,9\n10,0,0,0\n", "test")
    long = read_text("site,locus,AT,GC\n5,L1,7,3\n5.0,L2,1,9\n9,L1,10,0\n", "test")
    assert samples(wide.patterns) == samples(long.patterns) == [[(1, 9), (7, 3)], [(0, 0), (10, 0)]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("AT,GC\n1,2\n1,-2\n", "Line 3, column “GC”, holds “-2”"),
        ("AT;GC;sites\n1;2;1.000\n", "holds “1.000”"),
        ("AT,GC,sites\n1,2,1,000\n", "more cells than the header"),
        ("AT,GC\n1,\n", "is empty"),
        ("AT,GC\n1,2\n#N/A,3\n", "holds “#N/A”"),
        ("AT,GC\n1,2.5\n", "holds “2.5”"),
        ("site,AT %,GC %\n1,40,60\n", "holds percentages"),
        ("AT_1,GC_1,AT_2,GC_2\n1,0,2,0\n0,1,1,1\n1,0,0,2\n2,1,3,3\n", "Line 5 is the sum"),
        ("site,AT,GC\n1,0,3\n2,1,2\n3,3,0\nSumme,4,5\n", "Line 5 is the sum"),
        ("sites,AT,GC\n1,0,3\n2,1,2\n3,3,0\n4,3,0\n", "seems to number the sites"),
        ("AT,GC\n", "no sites"),
        ("AT,GC\n1,0\n", "fewer than two loci"),
        ("AT,GC\n1000,1\n", "1,001 loci"),
        ("AT,GC,sites\n1,1,999999999\n", "which is the limit"),
        ("AT_1,GC_1,AT_2\n1,1,1\n", "no partner"),
        ("site,locus,AT,GC\n1,a,1,1\n1,a,1,1\n", "each pair one row"),
    ],
)
def test_count_table_errors(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_text(text, "test")


@pytest.mark.parametrize(
    "text",
    [
        "AT,GC,site\n0,3,1\n2,1,2\n2,4,Total\n",
        "AT,GC,AT %,GC %\n0,3,0,100\n2,1,67,33\n",
        "AT 1,GC 1,AT 2,GC 2,AT total,GC total\n0,1,0,2,0,3\n1,0,1,1,2,1\n",
        "# AT GC\n0 3\n2 1\n",
        "AT,GC,Freq\n0,3,1\n3,0,0\n2,1,1\n",
    ],
)
def test_what_is_no_count_is_not_counted(text):
    patterns = read_text(text, "test").patterns
    assert patterns.totals[patterns.site_pattern].tolist() == [[0, 3], [2, 1]]


def test_settings_on_counts():
    data = read_text("AT,GC,note\n0,3,x\n1,0,x\n2,1,x\n3,0,x\n", "test")
    assert "“note”" in data.warnings[0]
    sites = select_sites(data, Settings(last_column=3, max_missing=0.5, unsampled_loci=2))
    assert (sites.columns.tolist(), sites.patterns.n_loci, sites.choice) == ([0, 2], 5, "counts")
    with pytest.raises(InputError, match="which are neighbours"):
        select_sites(read_text(COUNTS, "test"), Settings(intervals="godambe"))


@given(st.integers(0, 999), st.integers(2, 5), st.sampled_from([1, 4]), st.sampled_from(["c.csv", "c.tsv"]))
def test_written_counts_read_back(tmp_path_factory, seed, n_loci, per_locus, name):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(per_locus + 1, size=(8, n_loci))
    at = rng.binomial(sizes, 0.5)
    patterns, path = SitePatterns.from_counts(at, sizes - at), tmp_path_factory.getbasetemp() / name
    write_counts(SiteCounts(patterns, Source("", note="Source: made up, AT, GC\nSecond line.")), path)
    data = read(path)
    assert samples(data.patterns) == samples(patterns)
    assert (data.source.note, data.ordered) == ("Source: made up, AT, GC Second line.", True)


@pytest.mark.parametrize(
    "text", ["-0.04", "-0,04", " −,04 ", "–4e-2", "-4,0E−2", "-4×10^-2", "-4 × 10⁻²", "-0,040"]
)
def test_numbers(text):
    assert parse_number(text) == -0.04


@pytest.mark.parametrize("text", ["", "nan", "inf", "1e999", "1,000", "1.2.3", "1,234.5", "1_0", "1 0", "4%"])
def test_not_numbers(text):
    with pytest.raises(InputError, match="Write"):
        parse_number(text)


def test_parsing_a_number_imports_nothing_heavy():
    script = "import sys; from paraconv.data.numbers import parse_number; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_the_limit_on_missing_bases_counts_the_missing_column():
    data = read_text("AT,GC,missing\n1,2,1\n1,1,2\n", "test")
    assert select_sites(data, Settings(max_missing=0.4)).columns.tolist() == [0]


def test_a_single_named_locus_is_pointed_out():
    assert "individuals at one locus" in read_text("site,AT_L1,GC_L1\n1,3,7\n2,0,10\n", "test").warnings[0]


def test_a_pattern_reads_loci_in_any_letter_case_as_a_table_does():
    assert [locus for _, locus in loci_from_pattern(["a_L1", "b_l1", "a_L2"], "*_{locus}")] == [
        "L1",
        "L1",
        "L2",
    ]


def test_unaligned_files_of_loci_are_named(tmp_path):
    (tmp_path / "A.fasta").write_text(">x\nACGT\n>y\nACGT\n")
    (tmp_path / "B.fasta").write_text(">p\nACG\n")
    with pytest.raises(InputError, match=r"“B/p” has 3\. Let paraconv align"):
        read_loci_files([tmp_path / "A.fasta", tmp_path / "B.fasta"])


def test_skipping_columns_of_a_grouped_table_is_warned_of():
    data = read_text(COUNTS, "test")
    for skipped, warned in (((), False), (((1, 2),), True)):
        warnings = select_sites(data, Settings(skipped_columns=skipped)).warnings
        assert any("not places in the gene" in warning for warning in warnings) == warned


def test_grouped_sites_are_written_grouped(tmp_path):
    data = read_text(COUNTS, "test")
    write_counts(select_sites(data), tmp_path / "again.tsv")
    again = read(tmp_path / "again.tsv")
    assert not again.ordered and sorted(samples(again.patterns)) == sorted(samples(data.patterns))


@pytest.mark.parametrize("text", ["0.407", "0,407", "40.7%", " 40,7 % ", "40.7\u202f％"])
def test_a_fraction_may_be_a_percentage(text):
    assert parse_fraction(text) == 0.407


@pytest.mark.parametrize("text", ["41", "101%", "-1%", "%", "41%%", ""])
def test_what_is_no_fraction(text):
    with pytest.raises(InputError, match=r"not between 0 and 1|not a number"):
        parse_fraction(text)


R_LOCI = [
    '"name" "locus"\n"1" "ann_L1" "L1"\n"2" "ann_L2" "L2"\n"3" "Zoë_L1" "L1"\n',
    "locus\tname\n2\tL1\tann_L1\n5\tL2\tann_L2\n6\tL1\tZoë_L1\n",
    '"","name","locus"\n"1","ann_L1","L1"\n"2","ann_L2","L2"\n"3","Zoë_L1","L1"\n',
    '"locus"\n"ann_L1" "L1"\n"ann_L2" "L2"\n"Zoë_L1" "L1"\n',
    '"","locus"\n"ann_L1","L1"\n"ann_L2","L2"\n"Zoë_L1","L1"\n',
]


@pytest.mark.parametrize("content", R_LOCI)
def test_loci_from_r_with_row_names(tmp_path, content):
    assert loci_of(tmp_path, content) == LOCI


@pytest.mark.parametrize(
    ("text", "n_warnings"),
    [
        ('"AT" "GC"\n"7" 0 3\n"2" 2 1\n', 0),
        ('"","AT","GC"\n"1",0,3\n"2",2,1\n', 0),
        ('"AT" "GC" "site"\n"1" 0 3 4\n"2" 2 1 9\n', 0),
        ("AT\tGC\n1\t0\t3\n2\t2\t1\n", 1),
        ("AT,GC,\n1,0,3\n2,2,1\n", 1),
        ("  site AT GC\n1    3  0  3\n2    6  2  1\n", 1),
    ],
)
def test_counts_from_r_with_row_names(text, n_warnings):
    data = read_text(text, "test")
    assert data.patterns.totals[data.patterns.site_pattern].tolist() == [[0, 3], [2, 1]]
    assert len(data.warnings) == n_warnings


@pytest.mark.parametrize(
    "text", ["site AT GC\n1 2 1 3\n2 0 3 3\n", "AT GC\n0 3 12\n1 2 7\n", "AT GC\n2 1 9\n2 1 8\n"]
)
def test_an_untitled_last_column_is_not_taken_for_row_names(text):
    with pytest.raises(InputError, match="more cells than the header"):
        read_text(text, "test")


@pytest.mark.parametrize(
    "content",
    [
        *spreadsheet_variants(TABLE),
        *(text.encode() for text in (*R_LOCI, TABLE.split("\n", 1)[1], TABLE.replace("\nann", "\n>ann"))),
        b"name locus\n1 1\n2 1\n3 2\n",
    ],
)
def test_a_table_of_loci_is_known_for_one(tmp_path, content):
    (tmp_path / "table").write_bytes(content)
    assert is_loci_table(tmp_path / "table")
    with pytest.raises(LociTableError, match=r"^table: This is a table of loci"):
        read(tmp_path / "table")


@pytest.mark.parametrize(
    "text",
    [
        "",
        "Gene sequences\n>a\nACGT\n>b\nACGT\n",
        "Gene sequences\n2 4\na ACGT\nb ACGT\n",
        "site,locus,AT,GC,name\n1,a,2,1,x\n",
        "a ACGTAC\nb ACGTAC\nc ACGTAA\n",
        "The gene name is\nin the mail that I sent you last week.\n",
    ],
)
def test_other_files_are_no_table_of_loci(tmp_path, text):
    (tmp_path / "other").write_text(text)
    assert not any(map(is_loci_table, [tmp_path / "other", tmp_path / "absent", tmp_path]))


def test_a_headline_quotes_only_the_identifier_of_a_header():
    assert quoted_briefly("HIST1H2BA NP_733759.1 NC_000006.11:25727137..25727573") == "“HIST1H2BA”"
    assert quoted_briefly("Homo sapiens copy A") == "“Homo sapiens copy A”"
