"""The commands for communities, flows, forests, triangles, cores, colours and walks."""

from pathlib import Path

import pytest

from semiring.cli.app import run
from support import shared

# Two triangles and a bridge.
FRIENDS = "from,to,weight\nAl,Bo,4\nAl,Cy,3\nBo,Cy,2\nCy,Di,1\nDi,Ed,2\nDi,Flo,3\nEd,Flo,4\n"
NAMES = ["Al", "Bo", "Cy", "Di", "Ed", "Flo"]


@pytest.fixture
def command(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    Path("friends.csv").write_text(FRIENDS)

    def call(line, *more, status=0):
        code = run([*line.split(), *map(str, more)])
        out, err = capfd.readouterr()
        assert code == status, err
        return out.split(), " ".join(err.split())

    return call


def column(name, values):
    return [f"vertex,{name}", *(f"{vertex},{value}" for vertex, value in zip(NAMES, values, strict=True))]


@pytest.mark.parametrize("options", ["", "--undirected --format sell"])
@pytest.mark.parametrize(
    ("line", "wanted"),
    [
        ("triangles", ["triangles", "2"]),
        ("cores", column("core", [2] * 6)),
        ("coloring", column("color", [1, 2, 0, 1, 0, 2])),
        ("louvain --seed 3", column("community", ["Al"] * 3 + ["Di"] * 3)),
        ("label-propagation --iterations 1", column("community", ["Bo", "Al", "Al", "Cy", "Di", "Di"])),
        ("spanning-forest", ["source,target,weight", "Al,Cy,3", "Bo,Cy,2", "Cy,Di,1", "Di,Ed,2", "Di,Flo,3"]),
        ("max-flow --source Al --sink Flo --cut", ["source,target,flow", "Cy,Di,1"]),
    ],
)
def test_results_are_in_the_files_own_ids(command, line, wanted, options):
    assert command(f"{line} friends.csv {options}")[0] == wanted


def test_clustering(command):
    out, err = command("clustering friends.csv --undirected")
    assert [float(line.split(",")[1]) for line in out[1:]] == pytest.approx([1, 1, 1 / 3, 1 / 3, 1, 1])
    assert "0.7778" in err


def test_walks(command):
    out, _ = command("walks friends.csv --source Bo --source Ed --length 2")
    assert out == ["walk,step,vertex", "0,0,Bo", "0,1,Cy", "0,2,Di", "1,0,Ed", "1,1,Flo"]


def test_modularity_reads_what_louvain_writes(command):
    assert "modularity 0.3571" in command("louvain friends.csv --weight-column none -o found.csv")[1]
    out, _ = command("modularity friends.csv --weight-column none --communities found.csv")
    assert out[0] == "modularity" and float(out[1]) == pytest.approx(5 / 14)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("vertex,community\nAl,1\n", "no community for the vertex Bo"),
        ("vertex,community\nAl,1\nAl,2\n", "line 3: the vertex Al is listed twice"),
        ("vertex,community\nZed,1\n", "no vertex 'Zed'"),
        ("vertex,community\nAl\n", "line 2: expected a vertex and its community"),
        (None, "given.csv"),
    ],
)
def test_a_bad_file_of_communities_is_named(command, text, message):
    if text:
        Path("given.csv").write_text(text)
    assert message in command("modularity friends.csv --communities given.csv", status=1)[1]


def test_max_flow_takes_its_ends_from_a_dimacs_file(command):
    out, err = command("max-flow", shared("graphs/60x60.dmx"))
    assert "from 1 to 3602 found the value 5462" in err
    assert sum(int(line.split(",")[2]) for line in out[1:] if line.startswith("1,")) == 5462


def test_max_flow_with_no_sink_or_no_path(command):
    assert "--sink" in command("max-flow friends.csv --source Al", status=1)[1]
    assert command("max-flow friends.csv --source Flo --sink Al --cut")[0] == ["source,target,flow"]


@pytest.mark.parametrize(
    "name",
    [
        "triangles",
        "clustering",
        "cores",
        "coloring",
        "walks",
        "spanning-forest",
        "louvain",
        "label-propagation",
    ],
)
def test_a_graph_with_no_vertices(command, name):
    Path("empty.mtx").write_text("%%MatrixMarket matrix coordinate pattern general\n0 0 0\n")
    assert command(f"{name} empty.mtx")[0][1:] == ["0"] * (name == "triangles")
