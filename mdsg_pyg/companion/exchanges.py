"""What a ground station has to say to one vehicle: here is a mission, and change your mode."""

import math
from collections.abc import Generator
from functools import partial
from typing import Any

from mdsg_pyg.companion.link import mavlink
from mdsg_pyg.companion.station import Exchange, Question, Refusal
from mdsg_pyg.companion.vehicle import Vehicle
from mdsg_pyg.io.write.autopilots import Item, Mission

_REQUESTS = ("MISSION_REQUEST", "MISSION_REQUEST_INT")
# A vehicle that asks for each item more often than this is going round in circles.
_MOST_REQUESTS = 20
# An autopilot may give back a frame in its other spelling.
_SAME_FRAME = {
    mavlink.MAV_FRAME_GLOBAL_INT: mavlink.MAV_FRAME_GLOBAL,
    mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT: mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT,
}
# Seconds between requests for a change of mode, which are frequent since the other vehicles are not waiting.
_MODE_PERIOD = 0.1
# Seconds within which a vehicle must have started, or be seen to hold.
_STARTING, _HOLDING = 2.0, 5.0


def start(vehicle: Vehicle) -> Exchange:
    """By a change of mode, since PX4 arms itself on MISSION_START."""
    return _set_mode(vehicle, vehicle.modes.mission, _STARTING, believe_acceptance=True)


def hold(vehicle: Vehicle) -> Exchange:
    """Only a heartbeat proves it, since an acceptance may be a late one of the start."""
    return _set_mode(vehicle, vehicle.modes.hold, _HOLDING, believe_acceptance=False)


def _set_mode(vehicle: Vehicle, mode: str, patience: float, believe_acceptance: bool) -> Exchange:
    def is_answer(message: Any) -> bool:
        if message.get_type() != "COMMAND_ACK" or message.command != mavlink.MAV_CMD_DO_SET_MODE:
            return message.get_type() == "HEARTBEAT" and vehicle.mode == mode
        if message.result == mavlink.MAV_RESULT_ACCEPTED:
            return believe_acceptance
        return bool(message.result != mavlink.MAV_RESULT_IN_PROGRESS)

    numbers = mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, *vehicle.mode_numbers[mode]
    command = vehicle.command(mavlink.MAV_CMD_DO_SET_MODE, *numbers)
    answer = yield Question(command, is_answer, f"to enter {mode}", _MODE_PERIOD, patience)
    if result := getattr(answer, "result", None):
        raise Refusal(f"refused to enter {mode} ({_name('MAV_RESULT', result)})")
    vehicle.mode = mode


def load(vehicle: Vehicle, mission: Mission) -> Exchange:
    """Upload the mission, read it back, and make it begin at its first item."""
    # A vehicle that is still on an earlier mission would set out on the new one at once.
    if vehicle.mode == vehicle.modes.mission:
        yield from hold(vehicle)
    # ArduPilot keeps its own home as item 0, and PX4 has no such item.
    first = 0 if vehicle.is_px4 else 1
    items = [_message(vehicle, item, seq) for seq, item in enumerate(mission[1 - first :])]
    complaint = yield from _upload(vehicle, items)
    if difference := (yield from _read_back(vehicle, items, first)):
        raise Refusal(complaint or f"holds another mission than the one that it was sent: {difference}")
    yield Question(
        mavlink.MAVLink_mission_set_current_message(vehicle.system, vehicle.component, first),
        lambda message: message.get_type() == "MISSION_CURRENT" and message.seq == first,
        "to begin at its first item",
    )


def _upload(vehicle: Vehicle, items: list[Any]) -> Generator[Question, Any, str | None]:
    """Returns any complaint about the last item. That may only mean that its acknowledgement was lost."""

    def is_answer(message: Any) -> bool:
        # An item that was sent twice is out of sequence, and the vehicle then asks again for the one that it needs.
        if _is(message, "MISSION_ACK"):
            return bool(message.type != mavlink.MAV_MISSION_INVALID_SEQUENCE)
        return _is(message, *_REQUESTS) and message.seq < len(items)

    message = mavlink.MAVLink_mission_count_message(vehicle.system, vehicle.component, len(items))
    for _ in range(_MOST_REQUESTS * len(items)):
        try:
            answer = yield Question(message, is_answer, "to take its mission")
            if answer.get_type() in _REQUESTS:
                message = items[answer.seq]
            elif answer.type == mavlink.MAV_MISSION_ACCEPTED:
                return None
            else:
                raise Refusal(f"refused its mission ({_name('MAV_MISSION_RESULT', answer.type)})")
        except Refusal as refusal:
            if message is not items[-1]:
                raise
            return str(refusal)
    raise Refusal("keeps asking for the same items of its mission")


def _read_back(vehicle: Vehicle, items: list[Any], first: int) -> Generator[Question, Any, str | None]:
    """Returns how the mission on board differs, if it does."""
    target, about = (vehicle.system, vehicle.component), "to give its mission back"
    request = mavlink.MAVLink_mission_request_list_message(*target)
    listing = yield Question(request, lambda message: _is(message, "MISSION_COUNT"), about)
    if listing.count != len(items):
        return f"it has {listing.count} items, not {len(items)}"
    for item in items:
        request = mavlink.MAVLink_mission_request_int_message(*target, item.seq)
        held = yield Question(request, partial(_is_item, item.seq), about)
        if item.seq >= first and not _is_same(held, item):
            return f"item {item.seq} differs"
    vehicle.link.send(mavlink.MAVLink_mission_ack_message(*target, mavlink.MAV_MISSION_ACCEPTED))
    return None


def _message(vehicle: Vehicle, item: Item, seq: int) -> Any:
    latitude, longitude, height = item.place
    head = vehicle.system, vehicle.component, seq, item.frame, item.command, int(seq == 0), 1
    where = round(1e7 * latitude), round(1e7 * longitude), height
    return mavlink.MAVLink_mission_item_int_message(*head, *item.parameters, *where)


def _is_same(held: Any, sent: Any) -> bool:
    """An autopilot keeps only the fields that it uses, and heights to the centimetre."""
    if held.command != sent.command or not math.isclose(held.param1, sent.param1, abs_tol=1e-3):
        return False
    if sent.frame == mavlink.MAV_FRAME_MISSION:
        return sent.command != mavlink.MAV_CMD_DO_CHANGE_SPEED or math.isclose(held.param2, sent.param2, abs_tol=1e-3)
    is_near = abs(held.x - sent.x) <= 1 and abs(held.y - sent.y) <= 1 and abs(held.z - sent.z) < 0.02
    return bool(is_near and _SAME_FRAME.get(held.frame, held.frame) == sent.frame)


def _is_item(seq: int, message: Any) -> bool:
    return _is(message, "MISSION_ITEM_INT") and message.seq == seq


def _is(message: Any, *kinds: str) -> bool:
    """The same messages also carry fences and rally points."""
    return message.get_type() in kinds and message.mission_type == mavlink.MAV_MISSION_TYPE_MISSION


def _name(enum: str, number: int) -> str:
    return str(getattr(mavlink.enums[enum].get(number), "name", number))
