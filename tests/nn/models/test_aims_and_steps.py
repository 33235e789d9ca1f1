"""Building on `mdsg-net` from outside the package."""

import csv

import numpy as np
import pytest
import shapely
import torch
import yaml
from helpers import distances, eigenvalue_subnets, struck
from torch_geometric.data import Batch
from torch_geometric.utils import scatter

from mdsg_pyg import InputError, Scenario, get_planner, get_restorer, load_pretrained, recover
from mdsg_pyg.kernels.nearest import nearest_in_runs
from mdsg_pyg.nn import Aim, DarkGround, LayerStep, MDSGNet, Round, Springs, Step
from mdsg_pyg.training.cli import train

SWARMS = [struck(50, 36, seed) for seed in range(3)]
AIM = """
from torch_geometric.utils import scatter
from mdsg_pyg.nn import Aim

class Heading(Aim):
    def __init__(self, axis: int, weight: float = 1.0):
        super().__init__(weight)
        self.axis = axis

    def forward(self, targets, graph):
        return scatter(1 + (graph.start - targets)[:, self.axis], graph.batch, reduce="mean")
"""


class Northwards(Aim):
    def forward(self, targets, graph):
        return scatter(graph.start[:, 1] - targets[:, 1], graph.batch, reduce="mean")


class FirstLost(Aim):
    def sites(self, scenario):
        return scenario.positions[scenario.destroyed[:3]]

    def forward(self, targets, graph):
        return scatter(graph.site_distances(targets), graph.site_batch, reduce="sum")


def fine_tuned(folder, network, *more):
    source = {"uavs": 40, "damage": [0.6, 0.8]}
    data = {"teacher": "bridge@budget=1", "source": source, "train_size": 4, "val_size": 2, "batch_size": 2}
    trainer = {"max_epochs": 1, "default_root_dir": str(folder), "enable_progress_bar": False}
    trainer["logger"] = {"class_path": "lightning.pytorch.loggers.CSVLogger", "init_args": {"save_dir": str(folder)}}
    config = {"model": {"lr": 1e-2, "network": network}, "data": data, "trainer": trainer}
    (folder / "own.yaml").write_text(yaml.safe_dump(config))
    arguments = ["--config=configs/mdsg_net.yaml", f"--config={folder / 'own.yaml'}", "--checkpoint=mdsg-net"]
    return train(["fit", *arguments, *more])


def test_an_aim_in_the_yaml_is_trained_logged_chosen_by_and_saved(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "compass.py").write_text(AIM)
    aims = [{"class_path": "compass.Heading", "init_args": {"axis": 0, "weight": 20}}]
    network = {"init_args": {"aims": aims, "training_rounds": 4}}
    run = fine_tuned(tmp_path, network, "--monitor=val/flown_heading", "--data.train_size=30")
    (log,) = tmp_path.rglob("metrics.csv")
    logged = next(csv.reader(log.read_text().splitlines()))
    assert {"train/heading", "train/weight_heading", "val/heading", "val/flown_heading"} <= set(logged)
    assert run.model.balancer.weights[2] != 20
    planner = get_planner("compass:Heading", checkpoint=run.folder)
    assert (planner.model.aims[0].axis, planner.model.aims[0].weight) == (0, 20)
    for swarm in SWARMS[:2]:
        own, shipped = recover(swarm, planner), recover(swarm, "mdsg-net")
        assert not own.fallback
        assert own.steps <= 1.2 * shipped.steps
        assert (own.final_positions - shipped.final_positions)[:, 0].mean() > 0.2 * shipped.steps


def test_a_subclass_starts_from_the_shipped_weights_with_a_third_term(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "decayed.py").write_text("""
from mdsg_pyg.nn import MDSGNet

class Decayed(MDSGNet):
    def __init__(self, decay: float = 0.0, **kwargs):
        super().__init__(**kwargs)
        self.decay = decay

    def objective(self, batch, balancer):
        loss, terms = super().objective(batch, balancer)
        size = self.lin_damage.weight.norm()
        return loss + self.decay * size, terms | {"size": size}
""")
    network = {"class_path": "decayed.Decayed", "init_args": {"decay": 0.5, "training_rounds": 2}}
    run = fine_tuned(tmp_path, network)
    assert {"val/size", "val/ratio_to_bound"} <= run.trainer.callback_metrics.keys()
    assert load_pretrained(run.folder).decay == 0.5
    with pytest.raises(InputError, match=r"'val/sise' \(did you mean 'val/size'"):
        fine_tuned(tmp_path, network, "--monitor=val/sise")


def test_a_stock_layer_is_chosen_in_the_yaml_and_learns(tmp_path):
    step = {"class_path": "mdsg_pyg.nn.LayerStep", "init_args": {"layer": "GATv2Conv", "options": {"heads": 2}}}
    run = fine_tuned(tmp_path, {"init_args": {"step": step, "training_rounds": 2}})
    layer = load_pretrained(run.folder).round.layer
    assert (type(layer).__name__, layer.heads, layer.edge_dim) == ("GATv2Conv", 2, len(Step.Edge))
    assert layer.bias.any()  # which starts at zero


@pytest.mark.parametrize("layer", ["GCNConv", "SAGEConv", "TransformerConv"])
def test_other_stock_layers_fit(layer):
    model = MDSGNet(width=8, rounds=2, step=LayerStep(layer))
    assert model.predict(SWARMS[0]).shape == (14, 2)


def test_until_it_is_trained_an_aim_only_chooses_among_plans_that_are_as_fast():
    model, shipped = MDSGNet(aims=[Northwards(weight=0.5), FirstLost()]), load_pretrained("mdsg-net")
    assert all(name.startswith("guides.") for name in model.start_from(shipped))
    assert [recover(one, model).steps for one in SWARMS] == [recover(one, shipped).steps for one in SWARMS]
    with pytest.raises(InputError, match=r"no tensor lin_damage.weight of shape \(32, 6\)"):
        MDSGNet(width=8).start_from(shipped)


def test_an_aims_sites_follow_each_swarm_into_a_batch():
    moved = Scenario(2 * SWARMS[1].positions + 1e5, SWARMS[1].destroyed, comm_range=240)
    model, swarms = MDSGNet(aims=[FirstLost()], leg=10), [SWARMS[0], moved]
    expected = [distances(one.positions)[one.destroyed[:3]][:, one.survivors].min(axis=1).sum() for one in swarms]
    expected = [expected[0] / 120, expected[1] / 240]
    assert [FirstLost().cost(one, one.survivor_positions) for one in swarms] == pytest.approx(expected, rel=1e-5)
    terms = model.objective(Batch.from_data_list([model.encode(one) for one in swarms]), model.balancer())[1]
    assert terms["first_lost"].item() == pytest.approx(np.mean(expected), rel=1e-5)


@pytest.mark.parametrize("count", [30, 500])
def test_the_nearest_points_are_those_of_brute_force(count):
    points, sites = np.random.default_rng(0).normal(size=(2, count, 3))
    nearest = nearest_in_runs(points, sites, np.array([0, 10, count]), np.array([0, 4, count]))
    apart = np.linalg.norm(sites[:, None] - points, axis=2)
    assert nearest.tolist() == [*apart[:4, :10].argmin(axis=1), *10 + apart[4:, 10:].argmin(axis=1)]


def test_a_sharp_dark_ground_is_the_share_that_shapely_finds_uncovered():
    swarm = SWARMS[0].replace(sensing_range=80)
    before, after = (shapely.MultiPoint(points).buffer(80) for points in (swarm.positions, swarm.survivor_positions))
    dark = DarkGround(softness=0.001, tail=0).cost(swarm, swarm.survivor_positions)
    assert dark == pytest.approx(1 - after.area / before.area, abs=0.01)


@pytest.mark.parametrize(
    ("forward", "cause"),
    [
        (lambda self, targets, graph: targets.sum(), r"one cost for each copy, not shape \(\)"),
        (lambda self, targets, graph: torch.zeros(graph.num_graphs), "has no gradient"),
        (lambda self, targets, graph: scatter(targets[:, 0] / 0 * 0, graph.batch), "not finite"),
    ],
)
def test_a_faulty_aim_is_named(forward, cause):
    with pytest.raises(InputError, match=f"the aim faulty .*{cause}"):
        MDSGNet(aims=[type("Faulty", (Aim,), {"forward": forward})()]).predict(SWARMS[0])


def test_a_race_asks_an_aim_only_at_its_start_until_a_copy_connects():
    model, asked = MDSGNet(rounds=5, aims=[Northwards()]), []
    model.aims[0].register_forward_hook(lambda *_: asked.append("aim"))
    model.round.register_forward_hook(lambda *_: asked.append("round"))
    model.predict(SWARMS[0])
    assert asked.count("round") == 5 * asked.count("aim") > 0


def test_aims_of_one_class_are_logged_apart():
    assert MDSGNet(aims=[FirstLost(), Northwards(), FirstLost()]).aim_names == [
        "first_lost",
        "northwards",
        "first_lost_2",
    ]


def test_wrong_parts_are_refused():
    for make, cause in [
        (lambda: MDSGNet(aims=[Northwards]), "a list of Aim objects"),
        (lambda: MDSGNet(width=8, step=LayerStep("GCNConv", width=16)), "width is 16"),
        (lambda: LayerStep("GATConv9"), "no such class"),
        (lambda: LayerStep("GCNConv", {"heads": 2}), "GCNConv cannot be used"),
        (lambda: MDSGNet.from_arguments({"aims": [{"class_path": "unheard_of.Mine"}]}), "import unheard_of first"),
    ]:
        with pytest.raises(InputError, match=cause):
            make()


@pytest.mark.parametrize("name", ["mdsg-net", "springs"])
def test_a_step_compiles_whole_and_exports(name):
    model, calls = get_planner(name).model, []
    with model.round.register_forward_hook(lambda step, inputs, outputs: calls.append((inputs, outputs))):
        model(model.encode(SWARMS[0]))
    inputs, outputs = tuple(one.detach() for one in calls[0][0]), calls[0][1]
    torch.testing.assert_close(torch.compile(model.round, fullgraph=True, backend="eager")(*inputs), outputs)
    torch.testing.assert_close(torch.export.export(model.round, inputs).module()(*inputs), outputs)


def test_a_step_of_ones_own_needs_only_named_features():
    class Close(Step):
        def forward(self, x, pos, edge_index, edge_attr, batch, node_attr, ways, scale):
            return x, pos + 1.1 * ways[:, Step.Way.CLOSING]

    assert not recover(SWARMS[0], MDSGNet(step=Close())).fallback
    assert recover(SWARMS[0], MDSGNet(step=Springs(0, 0, 0, 0, 0))).fallback


@pytest.mark.parametrize("name", ["spread-net", "spread-springs"])
def test_as_a_restorer_it_comes_close_to_the_search_and_never_splits(name):
    swarm = struck(80, 56)
    own, searched = (recover(swarm, restore=10, restorer=one) for one in (name, "spread"))
    assert own.ground > max(searched.ground - 0.03, own.ground_at(own.time) + 0.1)
    assert own.restoration.legs_refused == 0
    assert all(eigenvalue_subnets(own.flight.at(own.time + second), 120) == 1 for second in range(11))
    with pytest.raises(InputError, match=f"{name} cannot honour keep_apart; use spread"):
        recover(swarm.replace(keep_apart=1), restore=10, restorer=name)


def test_a_leg_that_a_network_leaves_split_is_counted_and_not_flown():
    reckless = MDSGNet(rounds=5, step=Springs(0, 0, 0), aims=[DarkGround(gain=5)], leg=10)
    result = recover(struck(80, 56), restore=20, restorer=reckless)
    assert (result.restoration.legs, result.restoration.legs_refused) == (2, 2)
    assert result.ground == pytest.approx(result.ground_at(result.time))


def test_a_network_as_a_restorer_flies_its_own_legs_and_refuses_fixed_uavs():
    network = MDSGNet(rounds=8, step=Springs(), aims=[DarkGround(gain=0.1)], leg=2)
    pair = Scenario([[0, 0], [10, 0]], ground=[[[-900, -50], [900, -50], [900, 50], [-900, 50]]])
    assert recover(pair, restore=4, restorer=network).restoration.legs == 2
    with pytest.warns(UserWarning, match="ignores speeds"), pytest.raises(InputError, match="fixed UAVs"):
        recover(pair.replace(speeds=[0, 10]), restore=4, restorer=network)


def test_with_nothing_to_gain_a_network_moves_nobody():
    covered = Scenario([[0, 0], [100, 0]], ground=[[[0, -5], [100, -5], [100, 5], [0, 5]]])
    assert recover(covered, restore=10, restorer="spread-net").distance_flown == 0


def test_an_untrained_round_acts_on_the_constants_that_it_is_given():
    springs = Springs(0.9, 0.5, 0.2, 0.01, -0.01)
    constant, untrained = (MDSGNet(rounds=3, step=step) for step in (springs, Round(untrained=springs)))
    assert untrained.predict(SWARMS[0]) == pytest.approx(constant.predict(SWARMS[0]), abs=0.01)
    assert not np.array_equal(constant.predict(SWARMS[0]), SWARMS[0].survivor_positions)


def test_the_config_of_spread_net_trains_on_legs_and_logs_the_ground(tmp_path):
    tiny = "--data.train_size=2 --data.val_size=1 --data.source.uavs=30 --trainer.max_epochs=1 --trainer.logger=false"
    run = train(["fit", "--config=configs/spread_net.yaml", f"--trainer.default_root_dir={tmp_path}", *tiny.split()])
    swarm = run.datamodule.scenarios("val")[0]
    flown = recover(swarm, restore=30, restorer=get_restorer("spread-net", checkpoint=run.folder))
    assert float(run.trainer.callback_metrics["val/ground"]) == pytest.approx(flown.ground, abs=1e-3)
