"""Tree files, pictures and commands."""

import io
import json
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from Bio import Phylo

from paraconv.cli import main
from paraconv.likelihood.genealogies import genealogies_given_sample
from paraconv.model import Parameters, Sample
from paraconv.plots.bias_graph import bias_graph_figure
from paraconv.plots.genealogy import genealogy_figure
from paraconv.plots.percolation import percolation_figure, site_at
from paraconv.plots.style import DARK
from paraconv.report import trees
from paraconv.simulation import percolation_diagram, simulate_bias_graphs, trace_dual
from reference import DUAL

NAMES = ("it's (a):b;", "$x^$ <&>", "a_b", "γ\x01")
PARAMETERS = Parameters(0.1, 1, 0.3)
MODEL = "--theta 0.1 --gamma 1 --b 0.3"


@pytest.fixture(params=["whole", "given data"])
def graph(request):
    if request.param == "whole":
        drawn = simulate_bias_graphs(PARAMETERS, [2, 1, 1, 0], seed=4)[0]
    else:
        drawn = genealogies_given_sample(Sample.parse("1/1,1/0,1/0,0/0"), PARAMETERS, draws=10).graphs
        drawn = max(drawn, key=lambda graph: graph.segments["incoming"].max())
    assert (drawn.segments["incoming"] >= 0).any()
    return replace(drawn, names=NAMES)


def command(capsys, text, status=0):
    assert main(text.split()) == status
    output = capsys.readouterr()
    return output.err if status else json.loads(output.out) if "--json" in text else output.out


def test_newick_is_read_back_with_its_names_and_times(graph):
    tree = Phylo.read(io.StringIO(trees.newick(graph.genealogy)), "newick")
    assert sorted(tip.name for tip in tree.get_terminals()) == sorted(NAMES)
    for tip in tree.get_terminals():
        assert tree.distance(tip) == pytest.approx(graph.genealogy.height)


def test_graph_files_hold_every_event(graph, tmp_path):
    trees.write_graphs([graph], tmp_path / "g.json")
    (record,) = json.loads((tmp_path / "g.json").read_text())["graphs"]
    nodes, edges = record["nodes"], record["edges"]
    assert [node["name"] for node in nodes if node["event"] == "sample"] == list(NAMES)
    for node in nodes:
        below, above = (sum(edge[end] == node["id"] for edge in edges) for end in ("target", "source"))
        assert below == {"sample": 0, "coalescence": 2}.get(node["event"], 1)
        assert (above == 2) == (node["event"] == "branching")
    assert all(nodes[edge["source"]]["time"] < nodes[edge["target"]]["time"] for edge in edges)

    trees.write_graphs([graph, graph], tmp_path / "g.graphml", "a <note>")
    root = ElementTree.parse(tmp_path / "g.graphml").getroot()
    ids = {node.get("id") for node in root.iterfind(".//{*}node")}
    assert len(ids) == 2 * len(nodes)
    assert [edge.get("target") in ids for edge in root.iterfind(".//{*}edge")] == [True] * 2 * len(edges)
    assert NAMES[1] in [data.text for data in root.iterfind(".//{*}data")]


def test_pictures_label_each_gene_at_its_own_type(graph):
    graph = replace(graph, names=(*NAMES[:3], "γ"))
    for figure in (genealogy_figure(graph.genealogy, theme=DARK), bias_graph_figure(graph, "$^$")):
        figure.savefig(io.BytesIO(), format="png", dpi=40)
        axes = figure.axes[0]
        labels = {
            label.get_position()[1]: label.get_text().replace("\\$", "$") for label in axes.get_yticklabels()
        }
        (genes,) = (each for each in axes.collections if each.get_gid() == "genes")
        assert tuple(labels[row] for _, row in genes.get_offsets()) == graph.names
        assert ((genes.get_facecolors()[:, 0] > 0.5) == graph.segments["is_at"][:4]).all()


@pytest.mark.parametrize("seed", range(5))
def test_arrows_over_the_same_sites_lie_apart_and_in_order(seed):
    diagram = percolation_diagram(Parameters(0.2, 1.5, 0.4), 2, 4, 1, seed=seed)
    figure = percolation_figure(diagram, trace_dual(diagram, [0]))
    drawn = diagram.source != diagram.target
    left, right = np.sort([diagram.source[drawn], diagram.target[drawn]], axis=0)
    overlap = np.triu((left[:, None] <= right) & (left <= right[:, None]), 1)
    for axes in figure.axes:
        pixels = axes.transData.transform(np.column_stack([left, diagram.time[drawn]]))[:, 1]
        points = pixels * 72 / figure.dpi
        assert (np.diff(points) < 0).all() and (points[:, None] - points)[overlap].min() > 4


def test_a_click_finds_the_sampled_site():
    diagram = percolation_diagram(PARAMETERS, 3, 4, 1)
    dual = trace_dual(diagram, [0, 7, 8])
    marks = [c for c in percolation_figure(diagram, dual).axes[1].collections if c.get_zorder() == 6]
    assert [site_at(diagram, x + 0.3) for x, _ in marks[0].get_offsets()] == [0, 7, 8]
    assert [site_at(diagram, x) for x in (-1, 4, 15)] == [None] * 3
    percolation_figure(diagram, trace_dual(diagram, [])).savefig(io.BytesIO(), format="png", dpi=30)


def test_simulate_then_genealogy(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    said = command(capsys, f"simulate --n-loci 3 --n-sites 40 {MODEL} --per-locus 2 --linked -o s.fasta")
    assert "s.loci.tsv" in said
    assert "linked" in said
    data = f"s.fasta --loci s.loci.tsv {MODEL}"
    drawn = command(capsys, f"genealogy {data} --column 7 --draws 3 --json -o t.nwk")
    assert (tmp_path / "t.nwk").read_text().split() == drawn["trees"]
    assert all(tree.count("_ind") == 6 for tree in drawn["trees"])
    assert "nearest, 40" in command(capsys, f"genealogy {data} --column 41", 2)
    assert "exponentially" in command(capsys, f"genealogy --n-loci 50 {MODEL}", 2)


def test_theory_commands(capsys):
    case, model = DUAL[0], "--n-loci 2 --gamma 0.7 --b 0.3"
    fixation = command(capsys, f"theory fixation {model} --at-frequencies 0.2 0.5 --json")
    assert fixation["at_fixation"]["exact"] == pytest.approx(case["at_fixation"])
    assert command(capsys, f"theory graph {model} --json")["wait_two_loci"] == pytest.approx(
        case["wait_two_loci"]
    )
    assert command(capsys, "theory graph --n-loci 2 --gamma 0.7 --b 1 --json")["wait_two_loci"] is None
    assert "0.242391" in command(capsys, f"theory genes --n-loci 2 {MODEL}")


@pytest.mark.parametrize(
    "text",
    [
        "simulate --n-loci 3 --n-sites 5 --theta 1e99 --gamma 1 --b 0.3 -o never.fasta",
        "genealogy --n-loci 3 --theta 0.1 --gamma 1e99 --b 0.3",
        "genealogy --sample 1/1,0/1 --theta 0.1 --gamma 1e-30 --b 0.3",
        f"genealogy --sample 1/1,0/1 {MODEL} --neutral-gc 1e-320",
        "moran fixation --n-loci 2 --population 4 --gamma 1e99 --b 0.3",
        "theory fixation --n-loci 3 --gamma 1e99 --b 0.3 --json",
        "theory genes --n-loci 3 --theta 1e99 --gamma 1 --b 0.3 --json",
    ],
)
def test_absurd_values_give_one_message(capsys, text):
    assert command(capsys, text, 2).count("\n") == 1


def test_forward_commands(capsys, tmp_path):
    model = f"--n-loci 2 --population 4 {MODEL}"
    diagram = command(capsys, f"percolation diagram {model} --duration 2 --trace 1:2 2:4 --json")
    assert [allele == "AT" for allele in diagram["sample"].values()] == [
        diagram["last_at"][0][1],
        diagram["last_at"][1][3],
    ]
    assert "no gene 3:1" in command(capsys, f"percolation diagram {model} --duration 2 --trace 3:1", 2)
    for name in ("percolation", "moran"):
        run = command(
            capsys, f"{name} trajectory {model} --duration 2 --at-frequencies 0.25 --points 5 --json"
        )
        assert np.shape(run["at_frequencies"]) == (5, 2)
        assert run["at_frequencies"][0] == [0.25, 0.25]
    assert len(command(capsys, f"moran samples {model} --draws 3 --per-locus 2").split()) == 3
    fixed = command(capsys, "moran fixation --n-loci 2 --population 4 --gamma 1 --b 1 --trials 50 --json")
    assert fixed["at_fixation"] == 0
