"""What `mdsg recover` prints, as text or as JSON."""

import json
from argparse import Namespace
from dataclasses import asdict

from mdsg_pyg.cli.options import printable
from mdsg_pyg.io.read.reader import Reading
from mdsg_pyg.io.write.timetable import timetable_of
from mdsg_pyg.planners.campaign import Campaign
from mdsg_pyg.swarm.formats import stored_radio

_MOST_LISTED = 10


class Summary:
    def __init__(self, campaign: Campaign, reading: Reading, arguments: Namespace) -> None:
        self.reading = reading
        self.campaign, self.separation, self.acceleration = campaign, arguments.min_separation, arguments.acceleration
        self.result = campaign.overall if arguments.lose else campaign.phases[0]
        self.pairs = None if self.separation is None else campaign.close_pairs(self.separation)
        on_arducopter = arguments.autopilot == "ardupilot" and self.result.connected
        self.timetable = timetable_of(self.result, self.acceleration, arguments.jerk) if on_arducopter else None

    def as_json(self) -> str:
        result, campaign = self.result, self.campaign
        report = result.scalars() | {
            "comm_range": result.scenario.comm_range,
            "max_speed": result.scenario.max_speed,
            "columns": self.reading.columns,
            "left_out": self.reading.left_out,
            "time_split": campaign.time_split,
            "survivor_ids": result.scenario.survivor_ids,
            "final_positions": result.final_positions.tolist(),
        }
        if result.restoration:
            report["restoration"] = asdict(result.restoration)
        if result.is_about_ground:
            report |= {"ground": result.ground, "ground_bound": result.ground_bound}
        if result.radio:
            report["radio"] = stored_radio(result.radio)
        if self.timetable:
            report["arducopter"] = {name: getattr(self.timetable, name) for name in ("time", "end", "fault")}
        if self.acceleration:
            report["hover_to_hover_time"] = result.flight.hover_to_hover(self.acceleration)
        if len(campaign.phases) > 1:
            timed = zip(campaign.starts, campaign.phases, strict=True)
            report["phases"] = [{"start": round(start * phase.dt, 12)} | phase.scalars() for start, phase in timed]
        if self.pairs is not None:
            report["close_pairs"] = [pair._asdict() for pair in self.pairs]
        return json.dumps(report)

    def as_text(self) -> str:
        result, campaign = self.result, self.campaign
        lines = result.summary().splitlines()
        if len(campaign.phases) > 1:
            lines.append(f"  time split     {campaign.time_split:g} s, over {len(campaign.phases)} strikes")
        if self.timetable:
            lines.append(f"  on ArduCopter  {self.timetable}")
        elif self.acceleration:
            really = result.flight.hover_to_hover(self.acceleration)
            lines.append(f"  hover to hover {really:.1f} s, at an acceleration of {self.acceleration:g} m/s²")
        flights = sorted(
            zip(result.flight.distances, result.scenario.survivor_ids, strict=True), key=lambda pair: -pair[0]
        )
        if result.uavs_moved:
            longest = [f"{name} ({distance:.1f} m)" for distance, name in flights[: min(4, result.uavs_moved)]]
            lines.append(f"  longest flights: {', '.join(longest)}")
        used = ", ".join(f"{role} = {title!r}" for role, title in self.reading.columns.items())
        lines += [f"  {name:<14} {note}" for name, note in ({"columns": used} | self.reading.notes).items()]
        if self.pairs is not None:
            lines.append(f"  pairs closer than {self.separation:g} m: {len(self.pairs)}")
            listed = self.pairs[:_MOST_LISTED]
            lines += [f"    {p.first} and {p.second}: {p.distance:.2f} m at {p.time:.2f} s" for p in listed]
            if len(self.pairs) > _MOST_LISTED:
                lines.append("    --json lists them all")
        return "\n".join(map(printable, lines))
