"""Each release ran its program, and wrote its pickles and weights. Add files for each release; never remake one."""

import pickle
import runpy

import numpy as np
import pytest
import torch
from helpers import ROOT, struck

from mdsg_pyg import load_pretrained, recover
from mdsg_pyg.training.cli import train

FIXTURES = ROOT / "tests" / "fixtures"
HEAVY = [struck(120, 92, seed) for seed in range(3)]


@pytest.mark.filterwarnings("ignore:BipartiteGCO:FutureWarning", "ignore:There exist node types")
@pytest.mark.parametrize("program", sorted((FIXTURES / "programs").glob("*.py")), ids=lambda path: path.stem)
def test_a_releases_program_passes_its_own_checks(program):
    runpy.run_path(program)


def pickled(release):
    return pickle.loads((FIXTURES / f"format{release}" / "nn.pickle").read_bytes())


@pytest.mark.parametrize("release", [1, 2, 3])
def test_pickled_layers_networks_and_data_give_what_they_gave(release, tmp_path):
    old = pickled(release)
    data, conv = old["data"], old["conv"]
    close = {"atol": 1e-4, "rtol": 1e-5}
    torch.testing.assert_close(conv(data.united_pos, data.united_edge_index(2)), old["united"], **close)
    pair = conv((data.survivor_pos, data.destroyed_pos), data.edge_index_at(2))
    torch.testing.assert_close(torch.cat(pair), old["united"], **close)
    assert data.centre.tolist() == [[200, 50]]
    old["gc"].save_pretrained(tmp_path)
    for network in (old["gc"], load_pretrained(tmp_path)):
        torch.testing.assert_close(network(data), old["gc_targets"], **close)
    assert np.array_equal(old["source"].scenario("val", 0).positions, old["first_positions"])


def test_the_first_weights_of_mdsg_net_still_plan_well_from_a_file_or_a_pickle():
    from_file, from_pickle = load_pretrained(FIXTURES / "format3" / "mdsg-net.safetensors"), pickled(3)["net"]
    results = [recover(one, from_file) for one in HEAVY]
    assert not any(result.fallback for result in results)
    assert sum(result.steps for result in results) <= 1.1 * sum(recover(one).steps for one in HEAVY)
    assert np.array_equal(from_pickle.predict(HEAVY[0]), from_file.predict(HEAVY[0]))


def test_a_run_that_fine_tuned_those_weights_resumes(tmp_path):
    run = FIXTURES / "format3" / "net-run"
    longer = ["--trainer.max_epochs=2", f"--trainer.default_root_dir={tmp_path}", "--trainer.logger=false"]
    resumed = train(["fit", f"--config={run / 'config.yaml'}", f"--ckpt_path={run / 'last.ckpt'}", *longer])
    assert resumed.trainer.global_step == 2
    assert not recover(HEAVY[0], load_pretrained(resumed.folder)).fallback
