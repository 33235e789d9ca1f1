"""A swarm's heights: what they are measured from, and whether they can be believed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.errors import InputError, unknown
from mdsg_pyg.io import geo
from mdsg_pyg.io.read.columns import column_error
from mdsg_pyg.io.read.sheet import Sheet
from mdsg_pyg.io.read.titles import Column
from mdsg_pyg.io.read.values import NO_VALUE, read_numbers
from mdsg_pyg.swarm.scenario import MAX_COORDINATE, Floats, Origin

DATUMS = {"sea": "sea level", "home": "home"}
_HIGHEST_FLIGHT = 50_000.0
# Metres between a height and all the others at which it is doubted: if it is exactly zero, and otherwise.
_SUSPECT_ZERO, _SUSPECT_GAP = 15.0, 200.0


class Heights:
    """The column of heights, if there is one, with what the user has said of it."""

    def __init__(self, column: Column | None, datum: str | None, drop: bool, doubts: list[str]) -> None:
        if datum is not None and datum not in DATUMS:
            raise unknown("altitude datum", datum, DATUMS)
        self.column, self.datum, self.drop, self.doubts = column, datum, drop, doubts
        self.note = "none, so the swarm is flat"
        self._dropped: float | None = None
        self._factor = 1.0

    def columns(self, sheet: Sheet) -> list[Column]:
        """The column to read, unless it is dropped or empty."""
        if self.column and not self.drop and NO_VALUE.issuperset(map(str.lower, sheet.texts(self.column.place))):
            self.doubts.append(f"column {self.column.title!r} is empty, so the swarm is read as flat")
            self.column = None
        return [self.column] if self.column and not self.drop else []

    def guess_millimetres(self, values: Floats) -> bool:
        """For a file in MAVLink's degrees, whose heights are in mm unless their title or their size says otherwise."""
        known = values[np.isfinite(values)]
        if self.column and self.column.unit is None and (self.drop or np.abs(known).max(initial=0) >= 1000):
            self._factor = 1e-3 if (known == known.round()).all() else 1.0
        return self._factor != 1

    def read(self, sheet: Sheet, values: Floats, lost: NDArray[np.bool_], in_degrees: bool) -> Floats:
        """The z of each row, of shape (N, 1), or (N, 0) for a flat swarm."""
        if self.column is None or self.drop:
            if self.column:
                self.note, self._dropped = "dropped", self._lowest_dropped(sheet, self.column, lost)
            return values
        z, place = values[:, 0] * self._factor, self.column.place
        for index in np.flatnonzero(~np.isfinite(z) & ~lost)[:1].tolist():
            cause = "the coordinate is missing" if not sheet.texts(place)[index] else "it is not a finite number"
            raise sheet.error(index, place, f"{cause}; give the height, or plan in the plane with --drop-altitude")
        z[~np.isfinite(z)] = np.median(z[np.isfinite(z)]) if np.isfinite(z).any() else 0
        for index in np.flatnonzero(np.abs(z) > (_HIGHEST_FLIGHT if in_degrees else MAX_COORDINATE))[:1].tolist():
            cause = f"{sheet.where(index, place)}: z {z[index]:g} is outside any flight; it may be in another unit"
            raise column_error(cause, sheet.header, f"'z={self.column.title} (mm)'")
        self.note = "in metres, with no datum, since the swarm has no origin"
        if not lost.all():
            self._doubt(sheet, self.column, z, lost, in_degrees)
        return z[:, None]

    def origin_at(self, origin: Sequence[float], z: Floats, in_degrees: bool) -> Origin:
        if len(origin) not in (2, 3):
            raise InputError("an origin is a latitude, a longitude and optionally a height above sea level")
        altitude, titled = origin[2] if len(origin) == 3 else None, self.column.datum if self.column else None
        if self.datum == "home" and altitude is not None:
            raise InputError("its heights are to be above home, so the origin takes no altitude")
        if titled == "sea" and altitude and not self.drop:
            raise InputError("its heights are above sea level already, so the origin takes no altitude")
        datum = self._datum(titled, in_degrees) if altitude is None else "sea"
        anchor = geo.origin_at(origin[0], origin[1], altitude or (0.0 if datum == "sea" else None), z.max(initial=0))
        if z.size:
            self.note = (
                f"above {DATUMS[datum]}" if not altitude else f"above the origin, at {altitude:g} m above sea level"
            )
            self.note += " (assumed)" * (not (titled or self.datum) and altitude is None)
        stays_at_sea_level = datum == "sea" and not self.datum and altitude is None
        return replace(anchor, dropped_height=self._dropped) if stays_at_sea_level else anchor

    def _datum(self, titled: str | None, in_degrees: bool) -> str:
        title = self.column.title if self.column else ""
        if self.datum:
            if titled in DATUMS and titled != self.datum and not self.drop and title.lower() != "height":
                self.doubts.append(
                    f"column {title!r} says otherwise, but is read as above {DATUMS[self.datum]}, as asked"
                )
            return self.datum
        if titled == "ellipsoid":
            self.doubts.append(
                "its heights are above the ellipsoid, and are read as above sea level, which may be up to 100 m away; "
                "convert them before you fly, or see --altitude-datum"
            )
            return "sea"
        if self.column and in_degrees and not titled:
            self.doubts.append(
                f"column {title!r} does not say what it is measured from, and is taken as above sea level; "
                "if it is above home, give --altitude-datum home"
            )
            return "sea"
        return titled or "home"

    def _lowest_dropped(self, sheet: Sheet, column: Column, lost: NDArray[np.bool_]) -> float | None:
        try:
            z = read_numbers(sheet, [column])[~lost, 0] * self._factor
        except InputError:
            return None  # dropping a column is the way out of one that cannot be read
        z = z[(np.abs(z) < _HIGHEST_FLIGHT) & (z != 0)]
        return float(z.min()) if len(z) else None

    def _doubt(self, sheet: Sheet, column: Column, z: Floats, lost: NDArray[np.bool_], in_degrees: bool) -> None:
        flying = z[~lost]
        if flying.max() <= 1 and np.median(flying) < -1 and column.datum != "sea":
            way_out = f"--column 'down={column.title}'" if column.sign > 0 else "a title without 'down'"
            self.doubts.append(
                f"its heights are below zero, so column {column.title!r} looks as if it points "
                f"{'down' if column.sign > 0 else 'up'}; if so, give {way_out}, and check that x is east and y is north"
            )
        middle, others = np.median(flying), np.abs(flying[flying != 0])
        zero = (z == 0) & (2 * len(others) >= len(flying)) & (others.min(initial=np.inf) >= _SUSPECT_ZERO)
        far = np.abs(z - middle) > max(_SUSPECT_GAP, 10 * np.median(np.abs(flying - middle)))
        for index in np.flatnonzero((zero | far) & ~lost)[:3].tolist():
            cause = f"its height reads {z[index]:g} m, while most are near {middle:g} m, so it may have dropped out"
            if z[index] <= 0 and far[index] and in_degrees:
                raise sheet.error(index, column.place, f"{cause}; mend it, or use --drop-altitude or --destroyed")
            self.doubts.append(f"{sheet.where(index, column.place)}: {cause}")
