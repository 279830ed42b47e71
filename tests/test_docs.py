"""The manual is true: its examples run and print what it shows, and its links lead somewhere.

A `text` block shows the output of the `sh` or `python` block before it. Lines may be wrapped
differently, and an ellipsis stands for anything that is left out. A block marked `csv NAME` is a file
that later commands can read. Commands on a reader's own files run on the stand-ins of readers_files.py.
"""

import json
import re
import shlex
import shutil
import sys
from contextlib import redirect_stderr
from pathlib import Path

import pytest

from paraconv.cli import main
from paraconv.cli.parser import build_parser
from paraconv_gui.widgets.glossary import anchor_of
from readers_files import write_readers_files

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "resources" / "examples"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^ *```([^\n]*)\n(.*?)^ *```$", re.DOTALL | re.MULTILINE)
SCRIPT = re.compile(r"(?<![\w/])(?:(?:installers|benchmarks|docs|tests)/[\w/]+\.py|\.ci/\w+)")
# Only these commands of the manual are not run. Nor is batch.md's function for a cluster called.
NOT_RUN = re.compile(
    r"""
    (sudo\ apt|tar|pip\ install|paraconv/add-to-menu)\b  # installing
    | python3\ installers/ | bash\ \.ci/                  # setting up, building and checking
    | \.venv/bin/python\ benchmarks/                      # minutes of measuring
    | (paraconv/)?paraconv$                               # opening the window, which waits for a user
    """,
    re.VERBOSE,
)

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def read(path):
    return path.read_text("utf-8")


def is_shown(shown, printed):
    parts = (re.escape(" ".join(part.split())) for part in shown.split("…"))
    # A number that is shown must not be merely the start or the end of one that is printed.
    pattern = ".*".join(rf"(?<![\w.-]){part}(?!\w|\.\d)" if part else "" for part in parts)
    return re.fullmatch(pattern, " ".join(printed.split())) is not None


def commands(block):
    return [words for line in block.replace("\\\n", " ").splitlines() if (words := shlex.split(line, True))]


def run_examples(text, capsys):
    """Run a page's blocks in order, in the current folder, and compare the output that it shows."""
    names, printed = {"__name__": "__main__"}, ""
    for language, block in BLOCK.findall(text):
        if language.startswith("csv "):
            Path(language.split()[1]).write_text(block, "utf-8")
        elif language == "text":
            assert printed and is_shown(block, printed), f"The page shows\n{block}\nbut got\n{printed}"
        elif language == "python":
            exec(block, names)
        else:
            assert language == "sh", f"This kind of block would not be checked:\n{block}"
            for program, *arguments in commands(block):
                if NOT_RUN.match(" ".join([program, *arguments])):
                    continue
                assert program == "paraconv", f"This command would not be checked:\n{block}"
                with redirect_stderr(sys.stdout):  # a terminal shows both
                    assert main(arguments) == 0, f"{block}\n{capsys.readouterr().out}"
        printed = capsys.readouterr().out


def options_of(parser):
    """Return the options of a parser and of all its commands."""
    options = set(parser._option_string_actions)
    for action in parser._actions:
        if isinstance(action.choices, dict):
            options = options.union(
                *(options_of(each) for each in action.choices.values() if hasattr(each, "_actions"))
            )
    return options


def unknown_scripts_and_options(text):
    """Return the scripts that do not exist, and the arguments and options that nothing takes."""
    code = [
        line for language, block in BLOCK.findall(text) if language == "sh" for line in block.splitlines()
    ]
    code += re.findall(r"`([^`]+)`", BLOCK.sub("", text))
    known, unknown = options_of(build_parser()), []
    sources = ""
    for line in code:
        if not (script := SCRIPT.search(line)):
            continue
        if not (ROOT / script[0]).is_file():
            unknown.append(script[0])
        elif script[0] != "installers/start.py":  # which passes its arguments on
            source = read(ROOT / script[0])
            sources += source
            arguments = re.split(r"#| -- ", line[script.end() :])[0].split()
            words = [word for word in arguments if re.fullmatch(r"(--)?[a-z][a-z_-]*", word)]
            unknown += [word for word in words if not re.search(rf"(?<![\w-]){word}(?![\w-])", source)]
    for line in code:
        if line.startswith(("--", "paraconv ")):
            options = re.findall(r"(?<!\S)--[a-z][\w-]*", line)
            unknown += [each for each in options if each not in known and f'"{each}"' not in sources]
    return unknown


def broken_links(text, page):
    broken = []
    for link in re.findall(r"\]\(([^):]+)\)", BLOCK.sub("", text)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(read(target))):
            broken.append(link)
    return broken


def anchors(text):
    return {anchor_of(heading) for heading in re.findall(r"^#+ (.*)", BLOCK.sub("", text), re.MULTILINE)}


@pytest.fixture(scope="module")
def readers_files(tmp_path_factory):
    write_readers_files(folder := tmp_path_factory.mktemp("readers_files"))
    return folder


@pytest.fixture
def among_examples(readers_files, tmp_path, monkeypatch):
    """Work among a reader's files, where an example is found both by its name and by its path in a clone."""
    shutil.copytree(EXAMPLES, tmp_path / "resources" / "examples")
    for folder in (EXAMPLES, readers_files):
        shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


# test_reference.py covers the generated reference, whose examples are the docstrings'.
@pytest.mark.parametrize(
    "page", [page for page in PAGES if page.name != "reference.md"], ids=lambda page: page.name
)
def test_examples_run_and_print_what_is_shown(page, among_examples, capsys):
    run_examples(read(page), capsys)


@pytest.mark.parametrize("command", ["scan genome.gbff.gz", "strains reference.gbk.gz --vcf samples.vcf.gz"])
def test_the_stand_ins_give_the_commands_families_to_analyse(command, among_examples, capsys):
    assert main([*command.split(), "--json"]) == 0
    assert [row["status"] for row in json.loads(capsys.readouterr().out)["families"]] == ["fitted"] * 3


def test_the_keys_of_the_output_tables_are_ones_that_commands_write():
    recorded = set(re.findall(r"\w+", read(ROOT / "tests" / "fixtures" / "public_surface.txt")))
    first_cells = re.findall(r"^\| (`[^|]*)", read(ROOT / "docs" / "outputs.md"), re.MULTILINE)
    keys = set(re.findall(r"`(\w+)`", "".join(first_cells)))
    assert "effective_bias" in keys and keys - recorded == set()


@every_page
def test_scripts_and_options_exist(page):
    assert unknown_scripts_and_options(read(page)) == []


@every_page
def test_links_lead_to_a_file_and_a_heading(page):
    assert broken_links(read(page), page) == []


def test_every_guide_opens_with_its_question():
    exempt = {"architecture.md", "performance.md", "reference.md"}
    guides = [page for page in PAGES[1:] if page.name not in exempt]
    assert [page.name for page in guides if not re.match(r"# .*\n\n\*\*[^*]+\?\*\*", read(page))] == []


def test_the_readme_links_every_page():
    manual = read(PAGES[0]).partition("## Manual")[2]
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in manual] == []


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("```sh\nparaconv inspect no_such_example.fasta\n```", AssertionError),
        ("```sh\nparaconv inspect simulated_family.fasta --no-such-option\n```", AssertionError),
        ("```sh\nparaconv scan genome.fna.gz\n```", AssertionError),  # it lacks its annotation
        ("```sh\nparconv inspect simulated_family.fasta\n```", AssertionError),
        (
            "```sh\nparaconv inspect simulated_family.fasta\n```\n```text\n… Sequences 21 …\n```",
            AssertionError,
        ),
        ("```sh\npip install .\n```\n```text\n…\n```", AssertionError),
        ("```python\nimport paraconv\nparaconv.no_such_function()\n```", AttributeError),
        ("```python\nprint(0.25)\n```\n```text\n0.2 …\n```", AssertionError),
        ("```python\nprint(-0.25)\n```\n```text\n… 0.25\n```", AssertionError),
        ("```python\nprint('one two')\n```\n```text\none\n```", AssertionError),
        ("```bash\nparaconv inspect simulated_family.fasta\n```", AssertionError),
    ],
)
def test_a_wrong_example_is_noticed(text, error, among_examples, capsys):
    with pytest.raises(error):
        run_examples(text, capsys)


def test_wrong_scripts_options_and_links_are_noticed():
    text = "`python benchmarks/gone.py`, `python benchmarks/study.py power nonsense --fast`, `--sites`, `--sights`"
    assert unknown_scripts_and_options(text) == ["benchmarks/gone.py", "nonsense", "--fast", "--sights"]
    text = "[a](LICENSE) [b](gone.md) [c](#manual) [d](#gone) [e](docs/model.md#gone)"
    assert broken_links(text, PAGES[0]) == ["gone.md", "#gone", "docs/model.md#gone"]
