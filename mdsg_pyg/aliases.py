"""Modules that have moved stay importable at the paths under which they were released."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "cli.recover_run": "cli.recover.workflow",
    "io.columns": "io.read.columns",
    "io.export": "io.write.export",
    "io.geojson": "io.write.geojson",
    "io.missions": "io.write.missions",
    "io.ns2": "io.write.ns2",
    "io.reader": "io.read.reader",
    "io.routes": "io.write.routes",
    "io.sheet": "io.read.sheet",
    "io.spreadsheets": "io.read.spreadsheets",
    "io.structured": "io.read.structured",
    "io.swarm_csv": "io.write.swarm_csv",
    "io.values": "io.read.values",
    "io.waypoint_csv": "io.write.waypoint_csv",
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
    "planners.pretrained": "planners.networks.pretrained",
    "planners.sidr": "planners.onboard.sidr",
}
_PREFIX = "mdsg_pyg."


class AliasFinder:
    """Answers an import of an old path with the very module that now stands at the new one."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name.startswith(_PREFIX) and name.removeprefix(_PREFIX) in MOVED:
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        """Python makes a blank module, which `exec_module` then replaces."""

    def exec_module(self, blank: ModuleType) -> None:
        sys.modules[blank.__name__] = import_module(_PREFIX + MOVED[blank.__name__.removeprefix(_PREFIX)])
