"""The plan as an ns-2 movement trace, which ns-3 reads too."""

import json

import numpy as np

from mdsg_pyg.errors import InputError
from mdsg_pyg.io.write.routes import routes
from mdsg_pyg.swarm.result import Result
from mdsg_pyg.swarm.vectors import lengths


def ns2_trace(result: Result) -> str:
    """Nodes are the survivors, numbered from 0 in row order. A comment gives each one's id."""
    if np.diff(result.flight.points[..., 2:], axis=0).any():
        raise InputError("an ns-2 trace is refused: it cannot hold 3-D flight; plan with --drop-altitude")
    lines, events = [], []
    for node, route in enumerate(routes(result, "an ns-2 trace")):
        lines.append(f"# node {node} is {json.dumps(route.id)}")
        start = [*route.points[0], 0.0]
        lines += [f"$node_({node}) set {axis}_ {value:.9f}" for axis, value in zip("XYZ", start, strict=False)]
        for time, point, speed in zip(route.times, route.points[1:], lengths(route.velocities), strict=False):
            if speed:
                command = f"$node_({node}) setdest {point[0]:.9f} {point[1]:.9f} {speed:.9f}"
                events.append((time, f'$ns_ at {time:.9f} "{command}"'))
    return "\n".join(lines + [line for _, line in sorted(events)]) + "\n"
