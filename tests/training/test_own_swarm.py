"""Generating, benchmarking and training on a user's own formation."""

import numpy as np
import pytest
from helpers import ROOT, tiny_run

from mdsg_pyg import InputError, load_pretrained, read_scenario
from mdsg_pyg.bench.folder import read_rows, read_suite
from mdsg_pyg.data import ScenarioSource
from mdsg_pyg.swarm.suite import load_suite
from mdsg_pyg.training.cli import train

TELEMETRY = ROOT / "data" / "telemetry.csv"
POSITIONS = read_scenario(TELEMETRY).positions


def test_generate_takes_a_file_in_degrees_and_then_its_own_suite(mdsg, tmp_path):
    first, second = tmp_path / "first.json", tmp_path / "second.json"
    assert mdsg("generate", "--formation", TELEMETRY, "--comm-range=150", "--repeats=2", "--out", first)[0] == 0
    assert mdsg("generate", "--formation", first, "--destroyed=20", "--out", second)[0] == 0
    for suite, levels in ((load_suite(first), [15, 15]), (load_suite(second), [20])):
        assert np.array_equal(suite.swarm.positions, POSITIONS)
        assert (suite.swarm.comm_range, [len(case.destroyed) for case in suite.cases]) == (150, levels)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--formation=rnig"], "did you mean 'ring'"),
        (["--formation=missing.csv"], "No such file"),
        (["--formation", TELEMETRY, "--uavs=200"], "--uavs shapes a generated formation"),
    ],
)
def test_a_mistaken_formation_gets_one_line(mdsg, tmp_path, flags, cause):
    code, _, error = mdsg("generate", *flags, "--out", tmp_path / "suite.json")
    assert (code, cause in error) == (2, True)


def test_bench_strikes_a_bare_formation(mdsg, tmp_path):
    flags = ["--comm-range=100", "--planners=sidr", "--limit=2", "--workers=1", "--out", tmp_path]
    assert mdsg("bench", "--suite", TELEMETRY, *flags)[0] == 0
    assert [row["destroyed"] for row in read_rows(tmp_path)] == [7, 7, 15, 15, 22, 22]
    assert read_suite(tmp_path).swarm.comm_range == 100


@pytest.mark.parametrize(("config", "more"), [("gc_small.yaml", ["--model.network.dim=3"]), ("mdsg_net.yaml", [])])
def test_training_strikes_only_that_formation(tmp_path, config, more):
    own = [f"--data.source.formations={TELEMETRY}", "--data.source.comm_range=150", "--trainer.logger=false"]
    cli = train(tiny_run(tmp_path, *own, *more, config=config))
    swarms = cli.datamodule.scenarios("train")
    assert all(np.array_equal(one.positions, POSITIONS) and one.comm_range == 150 for one in swarms)
    assert len({one.destroyed.tobytes() for one in swarms}) == len(swarms)
    assert load_pretrained(cli.folder).predict(swarms[0]).shape[1] == 3


def test_one_value_stands_for_a_pair_or_a_list():
    source = ScenarioSource(uavs=100, damage=0.5, formations="ring", strikes="area", dims=3)
    assert source == ScenarioSource((100, 100), [0.5, 0.5], ("ring",), ("area",), (3,))
    swarm = source.scenario("train", 0)
    assert (swarm.positions.shape, len(swarm.destroyed)) == ((100, 3), 50)


@pytest.mark.parametrize(
    "wrong", [{"uavs": "many"}, {"uavs": (1, 2, 3)}, {"damage": None}, {"strikes": "aera"}, {"dims": 4}, {"dims": []}]
)
def test_a_wrong_source_is_refused_by_name(wrong):
    with pytest.raises(InputError, match=next(iter(wrong)).removesuffix("s")):
        ScenarioSource(**wrong)
