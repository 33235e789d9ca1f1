"""Fly `mdsg fly` and `mdsg pilot` on five simulated ArduCopters, in real time, and judge them by their telemetry.

python measurements/arducopter.py PATH/TO/arducopter [--flights plain zone ...] [--keep FOLDER]

It takes a little over ten minutes. The simulator opens a port for remote control on every interface, so all of
this runs in a network namespace of its own, unless you give --shared-network.
"""

import argparse
import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import shapely
from pymavlink.dialects.v20 import common as mavlink
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist, pdist
from simulated_copters import AUTO, HEIGHT, HOMES, HOST, MAP, PILOT_PORTS, RTL, STATION_PORT, Copters

RANGE, TOP_SPEED = 120, 10
SPLIT = {1: (0, 0, 30), 2: (100, 0, 35), 3: (380, 60, 30), 4: (300, 0, 30), 5: (300, 100, 40)}
STACKED = {1: (120, 0, 20), 2: (200, 0, 20), 3: (300, 60, 230), 4: (240, 0, 230), 5: (240, 100, 230)}
ZONE, FIELD = shapely.box(110, -25, 130, 20), shapely.box(0, 0, 400, 500)
# Where the copters start, their limit of speed, and the further flags.
MISSIONS = {
    "plain": (SPLIT, TOP_SPEED, []),
    "slow": (SPLIT, 3, []),
    "zone": (SPLIT, TOP_SPEED, ["--no-fly=zone.geojson"]),
    "restore": (SPLIT, TOP_SPEED, ["--restore=40", "--ground=field.geojson", "--sensing-range=70", "--keep-apart=10"]),
    "steep": (STACKED, 3, []),
    "steep-fast": (STACKED, TOP_SPEED, []),
}
KILLED, TAKEN_BACK = 3, 2
HUB_PORT, BEACON_PORTS = 24700, 24710
MDSG = sys.executable, "-m", "mdsg_pyg"


def is_connected(points: list[np.ndarray]) -> bool:
    return connected_components(cdist(points, points) <= RANGE)[0] == 1


def write_area(path: Path, area: shapely.Polygon) -> None:
    path.write_text(shapely.to_geojson(shapely.transform(area, lambda xy: np.column_stack(MAP(*xy.T, inverse=True)))))


def fly_mission(copters: Copters, folder: Path, name: str) -> bool:
    starts, limit, flags = MISSIONS[name]
    copters.hover_at(starts)
    command = [*MDSG, "fly", f"--link=udpin:{HOST}:{STATION_PORT}", "--go", f"--out={name}", f"--max-speed={limit}"]
    times, shapes, speeds = [], [], []

    def note() -> bool:
        if AUTO in copters.modes.values():
            times.append(np.mean(list(copters.clocks.values())))
            shapes.append([copters.places[system] for system in HOMES])
            speeds.extend(map(np.linalg.norm, copters.velocities.values()))
        return run.poll() is not None

    with (
        (folder / f"{name}.txt").open("w") as log,
        subprocess.Popen([*command, *flags], cwd=folder, stdout=log, stderr=log) as run,
    ):
        if not copters.wait(note, 600):
            run.terminate()
    whole = list(map(is_connected, shapes))
    if run.returncode or not any(whole):
        print(f"{name} FAILED:\n{(folder / f'{name}.txt').read_text()}")
        return False
    printed = json.loads((folder / name / "times.json").read_text())
    flown, held = times[whole.index(True)] - times[0], all(whole[whole.index(True) :])
    tracks = np.array(shapes)
    clearance = ZONE.distance(shapely.multilinestrings(tracks[..., :2].swapaxes(0, 1))) if name == "zone" else np.inf
    print(
        f"{name:10}  reconnected in {flown:4.1f} s (printed {printed['planned']:4.1f}), "
        f"at rest after {times[-1] - times[0]:4.1f} s (printed {printed['planned_rest']:4.1f}), "
        f"at up to {max(speeds):.2f} of {limit} m/s, {min(pdist(shape).min() for shape in tracks):.0f} m apart, "
        + (f"{clearance:.1f} m from the zone, " if name == "zone" else "")
        + ("and stayed connected" if held else "and SPLIT AGAIN"),
        flush=True,
    )
    return held and clearance > 0 and max(speeds) <= 1.1 * limit and abs(printed["planned"] - flown) <= 0.15 * flown


def fly_pilots(copters: Copters, folder: Path, stack: ExitStack) -> bool:
    """A hub passes each beacon on to the copters that are in range of its sender."""
    copters.hover_at({system: (*home, HEIGHT) for system, home in HOMES.items()})
    rows = "".join(f"{system},{east},{north},{HEIGHT}\n" for system, (east, north) in HOMES.items())
    (folder / "formation.csv").write_text(f"id,x,y,z\n{rows}")
    (folder / "swarm.key").write_bytes(secrets.token_bytes(32))
    hub = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
    hub.bind((HOST, HUB_PORT))
    hub.setblocking(False)
    pilots = {system: start_pilot(folder, system, stack) for system in HOMES}
    steered, speeds = set(HOMES), []

    def relay() -> None:
        speeds.extend(np.linalg.norm(copters.velocities[system]) for system in steered)
        while True:
            try:
                beacon, (_, port) = hub.recvfrom(65535)
            except BlockingIOError:
                return
            for system in copters.processes.keys() - {sender := port - BEACON_PORTS}:
                if np.linalg.norm(copters.places[system] - copters.places[sender]) <= RANGE:
                    hub.sendto(beacon, (HOST, BEACON_PORTS + system))

    def seconds_until(reached: Callable[[], bool], patience: float = 120) -> float:
        began = copters.clocks[1]
        return copters.clocks[1] - began if copters.wait(lambda: relay() or reached(), patience) else np.inf

    def state(system: int) -> str:
        return (folder / f"pilot{system}.txt").read_text().rstrip().rpartition("\n")[2].partition("m/s  ")[2]

    def is_whole() -> bool:
        return is_connected([copters.places[system] for system in steered])

    def is_settled() -> bool:
        return is_whole() and all(state(system).startswith("stopped") for system in steered)

    met = seconds_until(is_settled)
    pilots[KILLED].kill()
    copters.kill(KILLED)
    steered.remove(KILLED)
    joined = seconds_until(is_whole)
    stopped = joined + seconds_until(is_settled)
    print(f"pilots      with UAV {KILLED} killed, reconnected in {joined:.1f} s, and stopped after {stopped:.1f} s")

    copters.command(TAKEN_BACK, mavlink.MAV_CMD_DO_SET_MODE, 1, RTL)
    steered.remove(TAKEN_BACK)
    noticed = seconds_until(lambda: not is_settled())
    rejoined = noticed + seconds_until(is_whole)
    seconds_until(is_settled)
    seconds_until(lambda: False, 20)
    from_home = np.linalg.norm(copters.places[TAKEN_BACK][:2] - HOMES[TAKEN_BACK])
    print(
        f"            with UAV {TAKEN_BACK} then taken back, reconnected in {rejoined:.1f} s, "
        f"at up to {max(speeds):.2f} of {TOP_SPEED} m/s, and {'stayed so' if is_settled() else 'DID NOT STAY SO'}\n"
        f"            UAV {TAKEN_BACK} is {from_home:.1f} m from its home, {state(TAKEN_BACK)}"
    )
    return met + stopped + rejoined < np.inf and is_settled() and from_home < 2 and max(speeds) <= 1.1 * TOP_SPEED


def start_pilot(folder: Path, system: int, stack: ExitStack) -> subprocess.Popen:
    flags = [f"--id={system}", f"--autopilot=udpin:{HOST}:{PILOT_PORTS + system}", "--key=swarm.key", "--steer"]
    flags += [
        f"--listen={HOST}:{BEACON_PORTS + system}",
        f"--send={HOST}:{HUB_PORT}",
        "--origin=47.4,8.5",
        "--floor=20",
    ]
    with (folder / f"pilot{system}.txt").open("w") as log:
        pilot = subprocess.Popen([*MDSG, "pilot", "formation.csv", *flags], cwd=folder, stdout=log, stderr=log)
    stack.enter_context(pilot)
    stack.callback(pilot.kill)
    return pilot


def enter_a_network_namespace() -> None:
    if [name for _, name in socket.if_nameindex()] == ["lo"] or "MDSG_OWN_NETWORK" in os.environ:
        return
    own_network = ["unshare", "--map-root-user", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
    if not shutil.which("unshare") or subprocess.run([*own_network, "true"], check=False).returncode:
        sys.exit("no network namespace can be made here; give --shared-network to run all the same")
    os.execvpe("unshare", [*own_network, sys.executable, *sys.argv], os.environ | {"MDSG_OWN_NETWORK": "1"})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("arducopter", type=Path)
    parser.add_argument("--flights", nargs="+", choices=[*MISSIONS, "pilots"], default=[*MISSIONS, "pilots"])
    parser.add_argument("--keep", type=Path, help="a new folder for the logs")
    parser.add_argument("--shared-network", action="store_true", help="do without the namespace")
    arguments = parser.parse_args()
    if not arguments.shared_network:
        enter_a_network_namespace()
    with ExitStack() as stack:
        folder = (arguments.keep or Path(stack.enter_context(tempfile.TemporaryDirectory())) / "flights").resolve()
        folder.mkdir(parents=True)
        write_area(folder / "zone.geojson", ZONE)
        write_area(folder / "field.geojson", FIELD)
        copters = Copters(arguments.arducopter.resolve(), folder, stack)
        copters.take_off()
        print(copters.version, flush=True)
        passed = [fly_mission(copters, folder, name) for name in MISSIONS if name in arguments.flights]
        if "pilots" in arguments.flights:
            passed.append(fly_pilots(copters, folder, stack))
    if not all(passed):
        sys.exit("a flight missed its limits")


if __name__ == "__main__":
    main()
