"""Are the UAVs' metres in one frame?"""

import numpy as np
import pytest
from autopilot_logs import PLACES
from helpers import assert_is_the_case, read_with_doubts
from written_logs import FIELD, date, folder, one_file, refusal


def test_own_origins_are_put_on_the_earth(tmp_path):
    scenario, doubts = read_with_doubts(FIELD / "own-origins")
    # Each is a tenth of a metre further north and west of its origin than the one before.
    expected = np.array(list(PLACES.values())) + np.arange(5)[:, None] * [-0.1, 0.1]
    assert scenario.positions[:, :2] - scenario.positions[0, :2] == pytest.approx(expected, abs=0.05)
    assert (scenario.positions[:, 2].tolist(), scenario.destroyed.tolist()) == ([480] * 5, [2])
    assert "north, east and down" in doubts
    for path in (FIELD / "own-origins").iterdir():
        (tmp_path / path.name).write_text("\n".join(line.rsplit(",", 3)[0] for line in path.read_text().splitlines()))
    assert "not to be in one frame" in refusal(tmp_path)


CHOSEN = {"east": "x", "ref_lat": "a", "ref_lon": "b", "ref_alt": "c"}


def home_of(fix, east):
    """The origin from which the UAV is 7 m north, and this far east."""
    return fix._replace(east=fix.east - east, north=fix.north - 7).degrees


@pytest.mark.parametrize(
    ("header", "row", "columns"),
    [
        ("x,y,z,ref_lat,ref_lon,ref_alt", lambda fix: [7, 9 * fix.uav, -30, *home_of(fix, 9 * fix.uav), 450], {}),
        ("x,y,z,lat0,lon0,alt0", lambda fix: [9 * fix.uav, 7, 30, *home_of(fix, 9 * fix.uav), 450], {}),
        ("x,y,z,home_lat,home_lon,home_alt", lambda fix: [40, 7, 30, *home_of(fix, 40), 450], {}),
        ("north (cm),east (cm),down (cm),Ref Lat,Ref Lon,Ref Alt", lambda fix: [0, 0, -3000, *fix.e7, 450_000], {}),
        ("x,y,z,a,b,c", lambda fix: [40, 7, -30, *home_of(fix, 40), 450], CHOSEN),
    ],
)
def test_other_own_origins(tmp_path, header, row, columns):
    path = folder(tmp_path, f"time,{header}", lambda fix: [date(fix), *row(fix)])
    assert_is_the_case(read_with_doubts(path, columns=columns)[0], 480)
    assert_is_the_case(read_with_doubts(path, columns=columns, altitude_datum="home")[0], 30)


@pytest.mark.parametrize(
    ("write", "place"),
    [
        (folder, lambda fix: [fix.second * fix.uav, 0]),
        (folder, lambda fix: [50 + fix.uav / 2, 20]),
        (one_file, lambda fix: [fix.uav / 10, 0]),
    ],
)
def test_odometry_is_not_in_one_frame_unless_the_user_says_so(tmp_path, write, place):
    path = write(
        tmp_path,
        "%time,field.pose.pose.position.x,field.pose.pose.position.y",
        lambda fix: [fix.utc_us * 1000, *place(fix)],
    )
    assert "--column ref_lat=none" in refusal(path)
    assert read_with_doubts(path, columns={"ref_lat": None})[0].destroyed.tolist() == [2]


def test_a_pair_may_fly_side_by_side(tmp_path):
    (tmp_path / "log.csv").write_text("t,id,x,y\n0,a,9,9\n0,b,9,11\n1,a,9,9\n1,b,9,11\n")
    assert read_with_doubts(tmp_path / "log.csv")[0].positions.tolist() == [[9, 9], [9, 11]]


def test_one_origin_for_all_leaves_the_metres_as_they_are(tmp_path):
    path = one_file(tmp_path, "t,x,y,z,origin_lat,origin_lon", lambda fix: [*fix[1:4], 30, 47, 8])
    scenario, _ = read_with_doubts(path)
    assert_is_the_case(scenario, 30)
    assert scenario.origin is None


def test_a_home_beside_a_shared_frame_moves_nobody(tmp_path):
    path = folder(tmp_path, "time,x,y,home_lat,home_lon", lambda fix: [date(fix), fix.east, fix.north, *fix.degrees])
    scenario, doubts = read_with_doubts(path)
    assert_is_the_case(scenario)
    assert "read as in one frame" in doubts
