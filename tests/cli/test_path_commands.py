"""The commands for paths, components and rankings."""

import pytest

from semiring.cli.app import run

ROADS = "from,to,length\nAl,Bo,4\nBo,Cy,1\nAl,Cy,7\nCy,Bo,2\nDi,Al,1\nEd,Flo,3\n"


@pytest.fixture
def rows(tmp_path, capfd):
    """Runs a command on the roads, and gives the rows that it wrote; or, if it is to fail, its message."""

    def call(line, status=0, text=ROADS):
        (path := tmp_path / "roads.csv").write_text(text)
        name, *options = line.split()
        code = run([name, str(path), *options])
        out, err = capfd.readouterr()
        assert code == status, err
        return err if status else out.split()

    return call


@pytest.mark.parametrize(
    ("line", "wanted"),
    [
        ("bfs -s Di -s Ed --max-depth 1", "vertex,level Al,1 Di,0 Ed,0 Flo,1"),
        ("bfs -s Al --method vertex-edge-vertex", "vertex,level Al,0 Bo,1 Cy,1"),
        ("sssp -s Al --delta 2", "vertex,distance Al,0 Bo,4 Cy,5"),
        ("sssp -s Al --parents --format sell", "vertex,parent Al,Al Bo,Al Cy,Bo"),
        ("path -s Di -t Cy", "vertex,distance Di,0 Al,1 Bo,5 Cy,6"),
        ("path -s Di -t Di", "vertex,distance Di,0"),
        ("path -s Di -t Ed", "vertex,distance"),
        ("widest-path -s Al", "vertex,width Bo,4 Cy,7"),
        ("components", "vertex,component Al,Al Bo,Al Cy,Al Di,Al Ed,Ed Flo,Ed"),
        ("scc --format vectcsr", "vertex,component Al,Al Bo,Bo Cy,Bo Di,Di Ed,Ed Flo,Flo"),
        (
            "transitive-closure",
            "source,target Al,Bo Al,Cy Bo,Bo Bo,Cy Cy,Bo Cy,Cy Di,Al Di,Bo Di,Cy Ed,Flo",
        ),
    ],
)
def test_results_are_in_the_files_own_ids(rows, line, wanted):
    assert rows(line) == wanted.split()


def test_all_pairs(rows):
    found = rows("all-pairs")
    assert found[0] == "source,target,distance" and len(found) == 15 and "Di,Cy,6" in found
    assert rows("all-pairs --method floyd-warshall") == found


def test_scores(rows):
    def column(line, place=1):
        return [float(row.split(",")[place]) for row in rows(line)[1:]]

    assert column("betweenness --raw") == [2, 0, 0, 0, 0, 0]
    assert column("betweenness --weighted -s Di") == [0.1, 0.05, 0, 0, 0, 0]
    assert column("pagerank -s Ed --damping 0.5") == pytest.approx([0, 0, 0, 0, 2 / 3, 1 / 3])
    assert rows("hits")[0] == "vertex,hub,authority"
    assert column("hits", 2) == pytest.approx([0, 0.5, 0.5, 0, 0, 0], abs=1e-6)


def test_bad_input_gets_one_message(rows):
    assert "'sampling'" in rows("components --method magic", 1)
    assert "no vertex 'Zed'" in rows("path -s Al -t Zed", 1)
    assert "did not converge" in rows("hits --max-iterations 1", 1)
    assert "Bo → Cy → Bo" in rows("all-pairs", 1, ROADS.replace("Cy,Bo,2", "Cy,Bo,-2"))
    assert "Cy → Bo" in rows("betweenness --weighted", 1, ROADS.replace("Cy,Bo,2", "Cy,Bo,0"))
