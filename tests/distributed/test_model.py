"""The cost model: the published values, its limits, and its forecast of a real Kronecker graph."""

from dataclasses import replace

import pytest

import semiring as sr
from semiring.bench import model
from semiring.bench.traffic import Kronecker
from semiring.cli.app import run


def test_the_published_inputs_give_the_published_values():
    assert round(model.reads_needed(14.6e9) / 1e9, 1) == 2.7
    assert model.bandwidth_needed(7.6e9) == pytest.approx(3.8e9)
    found = model.design(model.Cluster(32, 2.7e9, 8e9, 4, watts=20), 30)
    assert (found.teps, found.teps_per_watt) == pytest.approx((128e9, 200e6), rel=1e-4)
    assert found.limit == "link"
    assert [model.link_efficiency(size) for size in (8, 100)] == pytest.approx([0.3, 0.9])


def test_the_limit_that_binds():
    fast = model.Cluster(link_bandwidth=1e13)
    assert model.design(fast, 30)[:2] == (pytest.approx(32 * 14.4e9), "memory")
    assert model.design(model.Cluster(message_size=8), 30).teps == pytest.approx(0.3 * 128e9)
    assert model.engine(fast, 18).limit == "latency"
    assert model.engine(replace(fast, latency=0), 18).limit == "memory"
    alone = model.engine(model.Cluster(nodes=1), 24)
    assert (alone.limit, alone.search_bytes) == ("memory", 0)


def test_better_links_pay_for_longer():
    usual = model.last_that_pays(model.Cluster(), 30)
    assert 1 < usual < model.last_that_pays(model.Cluster(link_bandwidth=1e11), 30)


def test_classes_of_vertices_describe_a_generated_graph():
    A, kron = sr.generators.kronecker(13), Kronecker(13)
    assert kron.nvals == pytest.approx(A.nvals, rel=0.01)
    assert kron.pagerank(2).bytes == pytest.approx(8 * (A.degrees > 0).sum() + A.nrows / 8, rel=0.02)


def test_the_command(capsys, tmp_path):
    pytest.importorskip("matplotlib")
    assert run(["model", "--plot", str(tmp_path / "scaling.svg")]) == 0
    out = capsys.readouterr().out
    for words in ("modelled", "2.7 G reads/s", "3.8 GB/s", "128 GTEPS", "200 MTEPS/W", "stops paying"):
        assert words in out
    assert "modelled" in (tmp_path / "scaling.svg").read_text()


@pytest.mark.parametrize("scale", [1, 2, 45])
def test_the_ends_of_the_range(capsys, scale):
    assert run(["model", "--scale", str(scale), "--edge-factor", "1", "--nodes", "1000"]) == 0
    assert "nan" not in capsys.readouterr().out


@pytest.mark.parametrize(
    "given", ["--nodes 0", "--watts -1", "--memory-rate nan", "--scale 99", "--goal 0", "--plot a.txt"]
)
def test_bad_input_gets_one_message(capsys, given):
    assert run(["model", *given.split()]) == 1
    out, err = capsys.readouterr()
    assert not out and err.startswith("error: ") and err.count("\n") == 1 and "unexpected" not in err
