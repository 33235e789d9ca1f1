"""A folder with one table for each UAV."""

import shutil

import pytest
from autopilot_logs import flight
from helpers import assert_is_the_case, read_with_doubts
from written_logs import FIELD, folder, refusal, text


@pytest.mark.parametrize("header", ["", "a,b,c,d,e,f,g,h"])
def test_columns_of_a_folder_by_number(tmp_path, header):
    path = folder(tmp_path, header, lambda fix: [9, fix.north, 9, fix.east, 9, 9, 9, fix.second])
    assert_is_the_case(read_with_doubts(path, columns={"x": "4", "y": "2", "time": "8"})[0])


def test_a_folder_as_spreadsheets_save_it(tmp_path):
    def row(fix):
        return [fix.second, float(fix.uav), *(f"{value:,}".replace(",", "\xa0") for value in fix.e7)]

    path = folder(tmp_path, "time_s,uav_id,lat,lon", row)
    (path / "2.csv").write_text(
        text("Time (s),UAV ID,Lat,Lon,Fix", [*([*row(fix), 1] for fix in flight(2)), [12, 2.0, 1, 1, 0]])
    )
    assert_is_the_case(read_with_doubts(path, destroyed=["3.0"])[0])


def test_a_log_of_a_folder_that_is_cut_off_loses_only_its_last_row(tmp_path):
    shutil.copytree(FIELD / "ros-no-fix", tmp_path, dirs_exist_ok=True)
    content = (tmp_path / "5.csv").read_text()
    for cut in (2, 9):
        (tmp_path / "5.csv").write_text(content[:-cut])
        scenario, doubts = read_with_doubts(tmp_path)
        assert_is_the_case(scenario, 480)
        assert "cut off in row 8 of 5.csv" in doubts


def test_a_bad_row_near_the_top_is_blamed_on_its_file(tmp_path):
    path = folder(tmp_path, "time,id,x,y", lambda fix: [fix.second, fix.uav, fix.east, fix.north])
    (path / "2.csv").write_text("time,id,x,y\n0,2,100,0\n1,2,100,0,9\n")
    assert "2.csv: row 3: it has 5 cells" in refusal(path)
