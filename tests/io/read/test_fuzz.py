"""Any damaged file ends in a scenario or in our own error. For a long run: MDSG_FUZZ_ROUNDS=20000 pytest -k fuzz"""

import contextlib
import io
import os
import random
import warnings
import zipfile

import pytest
from helpers import CASES, ROOT

from mdsg_pyg import InputError, Scenario, read_scenario
from mdsg_pyg.io.geo import origin_at
from mdsg_pyg.io.read.fence import read_airspace

ROUNDS = int(os.environ.get("MDSG_FUZZ_ROUNDS", 40))
FIELD = sorted(path for path in (ROOT / "tests" / "fixtures" / "field").iterdir() if path.is_file())
SEEDS = {path.name: path.read_bytes() for path in [*FIELD, *sorted(CASES.iterdir())]} | {
    "trace.ns2": b'# node 0 is "a"\n$node_(0) set X_ 1.5\n$node_(0) set Y_ 2\n$node_(1) set X_ 3\n$node_(1) set Y_ 4\n',
    "log.jsonl": b'{"t": 0, "id": 1, "pos": [1,2]}\n{"t": 1, "id": 2, "pos": [3,4]}\n{"t": 2, "id": 1, "pos": [1,2]}\n',
    "dates.csv": b"date;time;id;lat;lon;alt\n"
    + b"".join(b"01/02/2026;23:59:5%d;%d;47,1;8,1;9\n" % (n, n % 2) for n in range(4)),
    "lists.json": b'{"positions": [[1,2,3], [3,4,5]], "destroyed": [1], "speeds": [5, 0], "floor": 1, "fixed": [0]}',
    "fence.kml": b"<kml><Placemark><Polygon><outerBoundaryIs><LinearRing><coordinates>7.9,46.9 8.1,46.9 8,47.1"
    b"</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark></kml>",
    "origins.csv": b"t,id,x,y,z,ref_lat,ref_lon,ref_alt,armed,ve,vn\n"
    + b"".join(b"%d,%d,1,2,-30,47.00%d,8,450,1,3,0\n" % (n, n % 2, n % 2) for n in range(4)),
}
SWARM = Scenario([[0, 0]], origin=origin_at(47, 8, None, 0))
NOISE = [
    b"",
    b",",
    b";",
    b'"',
    b"'",
    b"\n",
    b"\0",
    b"\xff",
    b"9e999",
    b"1e308",
    b"[]",
    b"{}",
    b"null",
    b"-",
    b".",
    b":",
    b"0",
]
NOISE += [b"nan", b"true", b"9" * 400, b"(", b" ", b"\xc2\xb2", b"\r", b"[", b"id", b"z", b"time"]


def mutated(content, rng):
    if content.startswith(b"PK") and rng.random() < 0.8:
        source, packed = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for name in source.namelist():
                member = source.read(name)
                archive.writestr(name, mutated(member, rng) if "sheet1" in name or rng.random() < 0.1 else member)
        return packed.getvalue()
    for _ in range(rng.randint(1, 3)):
        place, other = rng.randrange(len(content) + 1), rng.randrange(len(content) + 1)
        noise = rng.choice([rng.choice(NOISE), rng.choice(NOISE), rng.randbytes(1), content[other : other + 12]])
        content = content[:place] + noise + content[place + rng.choice([0, 0, 1, 1, 2, 3, 5, 40, 10**6]) :]
    return content


@pytest.mark.parametrize("name", SEEDS)
def test_fuzz(tmp_path, name):
    rng, path = random.Random(name), tmp_path / name
    options = [{}, {}, {}, {"at": 1}, {"drop_altitude": True}, {"origin": (47, 8)}, {"columns": {"id": "1", "z": "2"}}]
    for _ in range(ROUNDS):
        path.write_bytes(mutated(SEEDS[name], rng))
        with warnings.catch_warnings(action="ignore"), contextlib.suppress(InputError):
            if name.startswith(("fence", "hole", "no-fly")):
                fence, zones = read_airspace(path, SWARM)
                assert SWARM.replace(fence=fence, no_fly=zones).limits()
            else:
                assert isinstance(
                    read_scenario(tmp_path if rng.random() < 0.1 else path, **rng.choice(options)), Scenario
                )
