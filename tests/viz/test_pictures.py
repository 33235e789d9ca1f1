import numpy as np
import pytest
import shapely
from helpers import AWKWARD, distances, line, struck
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from PIL import Image, ImageSequence

from mdsg_pyg import Scenario, list_planners, recover
from mdsg_pyg.viz import plot_flights, plot_ground, plot_network, plot_subnets, recovery_figure, save_animation
from mdsg_pyg.viz.figure import pixels
from mdsg_pyg.viz.style import COVERED_GROUND, DARK_GROUND, planner_style


def test_the_panels_draw_the_results_own_numbers():
    result, ax = recover(struck()), Figure().add_subplot()
    paths = next(c for c in plot_flights(result, ax).collections if c.get_label() == "flight").get_segments()
    assert np.array([path[-1] for path in paths]) == pytest.approx(result.final_positions[result.flight.distances > 0])
    times, counts = plot_subnets(result).lines[0].get_data()
    assert (times[-1], counts[-1], counts[-2] > 1) == (pytest.approx(result.time), 1, True)


def test_a_swarm_that_has_spread_out_is_drawn_with_every_link():
    result = recover(struck(), restore=20)
    lines = [one for one in plot_network(result).collections if hasattr(one, "get_segments")]
    drawn = {frozenset(map(tuple, segment)) for one in lines for segment in one.get_segments()}
    assert len(drawn) == np.count_nonzero(np.triu(distances(result.final_positions) <= 120.000001, 1))


def test_a_detour_is_drawn_round_its_zone_and_inside_the_frame():
    zone = shapely.box(20, -150, 30, 150)
    ax = plot_flights(recover(Scenario(line(2, 300), speeds=[10, 0], no_fly=[zone.exterior.coords])))
    drawn = {collection.get_label(): collection for collection in ax.collections}
    trail = shapely.multilinestrings(drawn["flight"].get_segments())
    assert shapely.Polygon(drawn["no-fly zone"].get_paths()[0].vertices).equals(zone)
    assert trail.distance(zone) >= 1
    assert shapely.box(*np.transpose([ax.get_xlim(), ax.get_ylim()]).ravel()).contains(trail)


@pytest.mark.parametrize("swarm", ["one survivor", "one spot", "a column"])
def test_awkward_swarms_are_drawn(swarm):
    assert pixels(recovery_figure(recover(AWKWARD[swarm]))).std() > 10


def test_the_animation_fills_its_bar_and_never_reads_ids_as_mathtext(tmp_path):
    save_animation(recover(Scenario(line(2, 130), ids=[r"$\frac$", "$b"])), tmp_path / "flight.gif")
    bars = [
        np.array(frame.convert("RGB"))[-22, :, 0]
        for frame in ImageSequence.Iterator(Image.open(tmp_path / "flight.gif"))
    ]
    filled = [(bar < 60).sum() for bar in bars]
    assert len(filled) == 6
    assert (np.diff(filled) > 50).all()


def test_with_a_margin_the_curve_reaches_one_network_at_the_time_in_the_title():
    result = recover(struck(), margin=10)
    times, counts = plot_subnets(result).lines[0].get_data()
    assert times[counts == 1].tolist() == pytest.approx([result.time])


def test_a_3d_swarm_is_seen_from_above_with_its_movers_named_and_its_heights_beside_it():
    result = recover(Scenario([[0, 0, 10], [200, 0, 50], [300, 0, 50]], ids="abc", speeds=[10, 0, 10]))
    _, flights, _, heights, _ = axes = recovery_figure(result).axes
    assert {ax.name for ax in axes} == {"rectilinear"}
    assert sorted(text.get_text().strip() for text in flights.texts) == ["N", "a"]
    assert heights.get_ylabel() == "height (m)"
    assert plot_flights(result, Figure().add_subplot(projection="3d")).get_zlabel() == "height (m)"


def test_a_gif_under_another_name_is_warned_of(tmp_path):
    with pytest.warns(UserWarning, match="written as a GIF"):
        save_animation(recover(Scenario(line(2))), tmp_path / "plan.mp4")


def test_every_planner_of_the_zoo_has_a_colour_and_a_mark_of_its_own():
    for key in ("color", "marker"):
        assert len({planner_style(name)[key] for name in list_planners()}) == len(list_planners())


def test_the_ground_is_shaded_and_plotted_only_when_it_is_asked_about(tmp_path):
    def share_covered(image):
        covered, dark = ((abs(image - 255 * np.array(to_rgb(shade))) < 2).all(axis=2).sum() for shade in shades)
        return covered / (covered + dark)

    shades = COVERED_GROUND, DARK_GROUND
    result = recover(Scenario(line(6, 110), [1, 2, 3]), restore=1)
    assert share_covered(pixels(plot_network(result).figure)) == pytest.approx(result.ground, abs=0.02)
    times, percentages = plot_ground(result).lines[0].get_data()
    assert (times[-1], percentages[-1]) == pytest.approx((result.time + 1, 100 * result.ground))
    assert len(recovery_figure(result).axes) == len(recovery_figure(recover(result.scenario)).axes) + 1
    brief = recover(Scenario(line(3), [2]), restore=0.1)
    save_animation(brief, tmp_path / "flight.gif")
    frame = np.array(Image.open(tmp_path / "flight.gif").convert("RGB"))
    assert share_covered(frame) == pytest.approx(brief.ground_at(0), abs=0.02)
