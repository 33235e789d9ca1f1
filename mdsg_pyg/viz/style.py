"""Colours and marks. Nothing is told apart by colour alone, so that figures also read in greyscale."""

import zlib
from typing import Any

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION = "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00"
GREY = "#AAAAAA"
COVERED_GROUND, DARK_GROUND = "#FFF6D0", "#9A9AAC"

# The colours after Okabe and Ito's are from Paul Tol's schemes.
_ZOO = {
    "bridge": ("#000000", "o", "-"),
    "bridge-net": (SKY, "P", "--"),
    "mdsg-net": ("#EE3377", "1", "--"),
    "springs": ("#997700", "2", ":"),
    "scout": (GREEN, "^", "-"),
    "scout-net": ("#332288", "v", "--"),
    "mdsg-gc": (BLUE, "s", "-"),
    "mdsg-gc-small": ("#44AA99", "p", "-."),
    "mdsg-gc-fast": ("#AA4499", "*", ":"),
    "mdsg-apf": (VERMILION, "D", "-"),
    "morphica": (ORANGE, "X", "-."),
    "sidr": ("#999933", "<", ":"),
    "centering": ("#777777", ">", "--"),
    "hero": ("#DDCC77", "h", ":"),
    "gcn": ("#882255", "d", "--"),
    "cr-mgc": (PURPLE, "H", "-."),
    "demd": ("#117733", "8", ":"),
    "spread": (BLUE, "o", "-"),
    "spread-net": ("#EE3377", "P", "--"),
    "spread-springs": ("#117733", "v", "-."),
    "lloyd": (ORANGE, "s", ":"),
    "ml-dagl": ("#663333", "x", "-."),
}
_OTHER_COLOURS = ["#BB5566", "#CC3311", "#004488", "#997700", "#009988", "#994455", "#6699CC", "#EE7733"]
_OTHER_MARKERS, _OTHER_LINES = "os^Dv", ["-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)), (0, (1, 3))]


def planner_style(name: str) -> dict[str, Any]:
    """Arguments for `plot`. They depend on the name alone, so that a planner looks the same in every figure."""
    if name in _ZOO:
        colour, marker, line = _ZOO[name]
        return {"color": colour, "marker": marker, "linestyle": line, "markersize": 6}
    # Any other planner has hollow marks. The three lists have coprime lengths, which gives 280 styles.
    lot = zlib.crc32(name.encode())
    choices = {"color": _OTHER_COLOURS, "marker": _OTHER_MARKERS, "linestyle": _OTHER_LINES}
    return {key: own[lot % len(own)] for key, own in choices.items()} | {"markersize": 7, "markerfacecolor": "white"}
