"""Modules that have moved stay importable at the paths under which they were released."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from typing import Any

MOVED = {
    "cli.recover_run": "cli.recover.workflow",
    "data.formation": "planners.scout.net.flights",
    "io.columns": "io.read.columns",
    "io.export": "io.write.export",
    "io.geojson": "io.write.geojson",
    "io.missions": "io.write.missions",
    "io.ns2": "io.write.ns2",
    "io.read.abilities": "io.read.building.fleet",
    "io.read.containers": "io.read.formats.containers",
    "io.read.folders": "io.read.formats.folder",
    "io.read.foreign": "io.read.formats.containers",
    "io.read.heights": "io.read.building.positions",
    "io.read.logs": "io.read.meaning.logs",
    "io.read.maps": "io.read.formats.structured",
    "io.read.positions": "io.read.building.positions",
    "io.read.shapes": "io.read.meaning.shapes",
    "io.read.spreadsheets": "io.read.formats.spreadsheets",
    "io.read.statuses": "io.read.meaning.words",
    "io.read.structured": "io.read.formats.structured",
    "io.read.times": "io.read.meaning.times",
    "io.read.titles": "io.read.vocabulary",
    "io.read.tlog": "io.read.formats.tlog",
    "io.read.traces": "io.read.formats.ns2",
    "io.read.values": "io.read.meaning.values",
    "io.read.workbooks": "io.read.formats.workbooks",
    "io.reader": "io.read.reader",
    "io.routes": "io.write.routes",
    "io.sheet": "io.read.sheet",
    "io.spreadsheets": "io.read.formats.spreadsheets",
    "io.structured": "io.read.formats.structured",
    "io.swarm_csv": "io.write.swarm_csv",
    "io.values": "io.read.meaning.values",
    "io.waypoint_csv": "io.write.waypoint_csv",
    "kernels.scout": "planners.scout.rule",
    "kernels.scout.bounds": "planners.scout.rule.restraint",
    "nn.models.scout_net": "planners.scout.net",
    "nn.tethers": "nn.models.bridge_net.tethers",
    "nn.tug": "nn.models.bridge_net.tug",
    "planners.apf": "planners.rules.apf",
    "planners.bridge_net": "planners.networks.zoo",
    "planners.centering": "planners.rules.centering",
    "planners.cr_mgc": "planners.networks.zoo",
    "planners.demd": "planners.networks.zoo",
    "planners.gc": "planners.networks.zoo",
    "planners.gcn": "planners.networks.zoo",
    "planners.hero": "planners.rules.hero",
    "planners.learned": "planners.networks.learned",
    "planners.ml_dagl": "planners.networks.zoo",
    "planners.morphica": "planners.onboard.morphica",
    "planners.onboard.scout": "planners.scout.planner",
    "planners.onboard.scout_fleet": "planners.scout.planner",
    "planners.onboard.scout_net": "planners.scout.planner",
    "planners.onboard.scout_net_fleet": "planners.scout.net.model",
    "planners.pretrained": "planners.networks.pretrained",
    "planners.sidr": "planners.onboard.sidr",
    "planners.specs": "planners.registry",
}
_NEW_PATHS = {f"mdsg_pyg.{old}": f"mdsg_pyg.{new}" for old, new in MOVED.items()}


class AliasFinder:
    """Answers an import of an old path with the very module that now stands at the new one.

    It must come before Python's own finders, which would load a moved package's modules again under the old path.
    """

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        package, _, module = name.rpartition(".")
        new = _NEW_PATHS.get(name, f"{_NEW_PATHS[package]}.{module}" if package in _NEW_PATHS else None)
        return ModuleSpec(name, self, origin=new) if new and find_spec(new) else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Python makes a blank module, which `exec_module` then replaces."""

    def exec_module(self, blank: Any) -> None:
        sys.modules[blank.__name__] = import_module(blank.__spec__.origin)
