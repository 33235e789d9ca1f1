import hashlib
import hmac

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mdsg_pyg.companion.seal import Seal

KEY = bytes(range(32))


def acquainted(head_start=500.0):
    """Two programs that have proved themselves to each other. The second one's clock is far ahead."""
    one, other = Seal(KEY, 3), Seal(KEY, 3)
    assert other.open(one.sign(b"a", 0), head_start) is None
    assert one.open(other.sign(b"b", head_start + 0.2), 0.2) == b"b"
    assert other.open(one.sign(b"c", 0.5), head_start + 0.5) == b"c"
    assert (one.dropped, other.dropped) == ({}, {"unproven": 1})
    return one, other


def test_the_tag_is_hmac_sha256():
    datagram = Seal(KEY, 3).sign(b"beacon", 1)
    assert datagram[-16:] == hmac.new(KEY, datagram[:-16], hashlib.sha256).digest()[:16]


def test_any_changed_bit_and_any_other_key_is_refused():
    one, other = acquainted()
    good = other.sign(b"beacon", 501)
    for place in range(len(good)):
        assert one.open(good[:place] + bytes([good[place] ^ 1]) + good[place + 1 :], 1) is None
    assert one.open(Seal(KEY[::-1], 3).sign(b"beacon", 1), 1) is None
    assert one.dropped == {"malformed": 4, "forged": len(good) - 3}
    assert one.open(good, 1) == b"beacon"


@given(st.binary(max_size=80))
def test_noise_is_dropped(noise):
    seal = Seal(KEY, 3)
    assert [seal.open(start + noise, 0) for start in (b"", b"MDS1")] == [None, None]
    assert seal.dropped.total() == 2


def test_a_repeated_or_overtaken_datagram_is_a_replay():
    one, other = acquainted()
    first, second = other.sign(b"1", 501), other.sign(b"2", 501.5)
    assert [one.open(datagram, 1.5) for datagram in (second, second, first)] == [b"2", None, None]
    assert one.dropped == {"replayed": 2}


def test_so_is_one_that_was_held_back():
    one, other = acquainted()
    assert one.open(other.sign(b"held", 501), 10) is None
    assert one.dropped == {"replayed": 1}
    assert one.open(other.sign(b"live", 510), 10) == b"live"


def test_a_recording_means_nothing_to_a_program_that_has_restarted():
    _, other = acquainted()
    recording = [other.sign(b"old", 501 + second) for second in range(5)]
    restarted = Seal(KEY, 3)
    assert [restarted.open(datagram, second) for second, datagram in enumerate(recording)] == [None] * 5
    assert restarted.dropped == {"unproven": 5}


@pytest.mark.parametrize("count", [2, 15])
def test_a_crowd_gets_to_know_each_other_and_ignores_its_own_broadcasts(count):
    seals = [Seal(KEY, 3) for _ in range(count)]
    for period in range(5):
        sent = [seal.sign(b"beacon", period / 2) for seal in seals]
        opened = [[seal.open(datagram, period / 2) for datagram in sent] for seal in seals]
    assert [some.count(b"beacon") for some in opened] == [count - 1] * count
    assert {reason for seal in seals for reason in seal.dropped} == {"unproven"}
