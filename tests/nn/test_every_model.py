"""The one way to use every model."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
import torch
from helpers import ROOT, line, quick_planner, struck

from mdsg_pyg import InputError, Scenario, get_planner, list_planners, load_pretrained, recover
from mdsg_pyg.documents import as_plain
from mdsg_pyg.nn import MDSGGC, MDSGNet, Network, loading
from mdsg_pyg.nn.network import ZOO
from mdsg_pyg.planners.registry import PLANNERS
from mdsg_pyg.weights import pretrained_names, weights_path

NEAR = struck(30, 18)
FAR = Scenario(2 * struck(30, 18, dim=3).positions + 5e6, struck(30, 18, dim=3).destroyed, 240, 20)


@pytest.mark.parametrize("name", [name for name in pretrained_names() if not name.startswith(("scout", "spread"))])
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
        loading.build("NeverDefined", {})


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


@pytest.mark.parametrize(("name", "architecture"), [("mdsg-net", "MDSGNet"), ("cr-mgc", "CRMGC")])
def test_a_users_namesake_captures_no_weights_and_keeps_its_own(name, architecture, tmp_path, monkeypatch):
    monkeypatch.setattr(Network, "architectures", dict(Network.architectures))
    ours = Network.architectures[architecture]
    theirs = type(architecture, (ours,), {"__module__": __name__})
    assert type(load_pretrained(name)) is ours
    for cls in (ours, theirs):
        cls(width=4).save_pretrained(tmp_path)
        assert type(load_pretrained(tmp_path)) is cls


def test_the_names_of_the_zoo_are_all_reserved():
    assert set(ZOO) == {name for name, cls in Network.architectures.items() if cls.__module__.startswith("mdsg_pyg.")}


@pytest.mark.parametrize("base", [MDSGNet, MDSGGC])
def test_a_subclass_keeps_its_own_arguments_however_it_passes_the_others_on(base, tmp_path):
    class Keen(base):
        def __init__(self, *args, zeal=1.0, places=(), **kwargs):
            super().__init__(*args, **kwargs)
            self.zeal, self.count = 2 * zeal, len(places)

    Keen(6, zeal=3.0, places=np.eye(2)).save_pretrained(tmp_path)
    loaded = load_pretrained(tmp_path)
    assert (type(loaded), loaded.width, loaded.zeal, loaded.count) == (Keen, 6, 6.0, 2)
    with pytest.raises(InputError, match="Keen's argument places is a set"):
        Keen(6, places={1}).save_pretrained(tmp_path)


@pytest.mark.parametrize("name", [name for name, planner in PLANNERS.items() if hasattr(planner, "architectures")])
def test_a_network_has_the_limit_on_size_of_its_planner(name):
    planner = PLANNERS[name]
    network = Network.architectures[planner.architectures[0]]
    assert network.flown_by or network.max_uavs == planner.about.max_uavs


def test_a_network_refuses_too_many_uavs_and_says_what_limits_it_ignores():
    crowd = Scenario(np.arange(4002.0).reshape(-1, 2), [1])
    for plan in (lambda model: recover(crowd, model), lambda model: model.predict(crowd)):
        with pytest.raises(InputError, match="at most 2,000 UAVs"):
            plan(MDSGGC(width=4))
    with pytest.warns(UserWarning, match="MDSGNet ignores keep_apart"):
        recover(NEAR.replace(keep_apart=1), load_pretrained("mdsg-net"))
