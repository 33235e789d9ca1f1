"""The one way to use every model."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
import torch
from helpers import ROOT, line, quick_planner, struck

from mdsg_pyg import InputError, Scenario, get_planner, list_planners, load_pretrained, recover
from mdsg_pyg.documents import as_plain
from mdsg_pyg.nn import MDSGGC, loading
from mdsg_pyg.weights import pretrained_names, weights_path

NEAR = struck(30, 18)
FAR = Scenario(2 * struck(30, 18, dim=3).positions + 5e6, struck(30, 18, dim=3).destroyed, 240, 20)


@pytest.mark.parametrize("name", [name for name in pretrained_names() if "scout" not in name])
def test_predict_gives_in_metres_what_the_unrefined_planner_flies_to(name):
    model, planner = load_pretrained(name), quick_planner(name)
    if hasattr(planner, "iterations"):
        planner = get_planner(name, iterations=0)
        planner.model.refinement = replace(planner.model.refinement, dropout=False)
    for swarm, targets in zip((NEAR, FAR), model.predict([NEAR, FAR]), strict=True):
        assert targets.shape == swarm.survivor_positions.shape
        assert np.array_equal(targets, planner.plan(swarm, 0.1, 0).targets)
        assert np.abs(targets - swarm.survivor_positions).max() < np.ptp(swarm.positions)
    assert np.array_equal(model.predict(Scenario(line(1))), line(1))


def test_what_has_no_targets_says_so():
    with pytest.raises(InputError, match=r"scout-net steers each UAV.*recover"):
        load_pretrained("scout-net").predict(NEAR)
    with pytest.raises(InputError, match="cannot honour keep_apart"):
        MDSGGC(width=4).predict(NEAR.replace(keep_apart=5))
    with pytest.raises(InputError, match="takes a Scenario"):
        MDSGGC(width=4).predict(MDSGGC.encode(NEAR))


@pytest.mark.parametrize("config", sorted(path.name for path in (ROOT / "configs").iterdir()))
def test_saved_weights_load_as_they_were(config, tmp_path):
    model = loading.from_config(ROOT / "configs" / config)
    model.save_pretrained(tmp_path / "mine.safetensors")
    loaded = load_pretrained(tmp_path / "mine.safetensors")
    assert (type(loaded), as_plain(loaded.arguments())) == (type(model), as_plain(model.arguments()))
    torch.testing.assert_close(loaded.state_dict(), model.state_dict(), atol=0, rtol=0)


def test_a_network_with_heights_is_saved_to_a_folder_and_still_plans_flat_swarms(tmp_path):
    model = load_pretrained("mdsg-gc-small")
    flat = model.predict(NEAR)
    model.add_altitude()
    model.save_pretrained(tmp_path / "mine")
    assert load_pretrained(tmp_path / "mine").predict(NEAR) == pytest.approx(flat, abs=1e-3)


def test_weights_are_not_saved_under_anothers_card(tmp_path):
    shutil.copy(weights_path("bridge-net").with_suffix(".json"), tmp_path / "mine.json")
    with pytest.raises(InputError, match="describes other weights"):
        MDSGGC(width=4).save_pretrained(tmp_path / "mine.safetensors")


def test_an_unknown_architecture_says_to_import_it():
    with pytest.raises(InputError, match="import its module"):
        loading.build("Mine", {})


@pytest.mark.parametrize("name", ["gcn", "cr-mgc"])
def test_k_widens_the_graph_of_a_network_that_has_only_one(name):
    swarm = struck(60, 30)
    default, one, two = (recover(swarm, get_planner(name, iterations=0, k=k)) for k in (None, 1, 2))
    assert np.array_equal(default.final_positions, one.final_positions)
    assert not np.array_equal(default.final_positions, two.final_positions)
    assert two.details["k"] == 2


@pytest.mark.parametrize("name", list_planners())
def test_a_planner_prints_its_class_and_options(name):
    planner = quick_planner(name)
    assert repr(planner).startswith(f"{type(planner).__name__}(")
    assert "object at" not in repr(planner)
    assert ("iterations=2" in repr(planner)) == hasattr(planner, "iterations")
