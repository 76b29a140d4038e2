import json
import struct
from pathlib import Path

import numpy as np
import pytest
from craft import HOLD, PERFECT, WHEELS, craft
from hypothesis import given, settings
from hypothesis import strategies as st

import ground
import sil
from c_core.binding import lib, new_record, pointer, record_type
from fsw import FlightSoftware, GainTable, SensorPacket, TableError
from fsw.layout import CHECKSUM, HEADER, SECTION_HEADER, encode, seal, sections_of, split
from fsw.names import LAWS

FLIGHTS = ["c", "python"]
PACKET = SensorPacket(0, attitude=[0.8, 0.2, -0.4, 0.4], rate=[0.01, 0, 0], wheel_speed=[0, 0, 0, 0])
SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.fixture(scope="module")
def table():
    return bytes(ground.design(craft(PERFECT, WHEELS, HOLD)))


@pytest.fixture(scope="module")
def mission_table():
    return bytes(ground.design(sil.load("cubesat-mission")))


def body_of(table):
    return table[HEADER.size : -CHECKSUM.size]


def edited(table, change):
    record = GainTable(table).record.copy()
    change(record)
    return encode(record)


@pytest.mark.parametrize("flight", FLIGHTS)
def test_every_flipped_bit_and_every_truncation_is_refused(table, flight):
    software = FlightSoftware(table, flight)
    before = software.step(PACKET).wheel_torque
    flipped = (
        (int.from_bytes(table, "little") ^ 1 << bit).to_bytes(len(table), "little") for bit in range(8 * len(table))
    )
    for damaged in [*flipped, *(table[:length] for length in range(len(table))), table + b"\0"]:
        assert not software.stage(damaged)
    assert software.activate().code == "nothing-staged"
    assert len(software.events) == 9 * len(table) + 3
    np.testing.assert_array_equal(software.step(PACKET).wheel_torque, before)


def resealed(table, offset, data):
    import zlib

    head = table[:offset] + data + table[offset + len(data) : -CHECKSUM.size]
    return head + CHECKSUM.pack(zlib.crc32(head))


REFUSED = {
    "too-short": lambda table: table[:10],
    "magic": lambda table: b"PK" + table[2:],
    "length": lambda table: table[:-1],
    "checksum": lambda table: table[:-1] + bytes([table[-1] ^ 1]),
    "version": lambda table: resealed(table, 4, struct.pack("<H", 2)),
    "precision": lambda table: encode(GainTable(table).record.copy(), "single"),
    "section-type": lambda table: seal(body_of(table) + SECTION_HEADER.pack(999, 0, 0, 0)),
    "section-order": lambda table: seal(body_of(table) + SECTION_HEADER.pack(1, 0, 0, 0)),
    "section-size": lambda table: seal(body_of(table)[:-1]),
    "section-missing": lambda table: edited(table, lambda record: record["flight"]["mode_count"].fill(2)),
    "not-finite": lambda table: edited(table, lambda record: record["flight"]["period"].fill(np.nan)),
    "value": lambda table: edited(table, lambda record: record["wheels"]["count"].fill(9)),
}


@pytest.mark.parametrize("flight", FLIGHTS)
@pytest.mark.parametrize("code", REFUSED)
def test_each_refusal_has_its_own_code_and_event(table, flight, code):
    software = FlightSoftware(table, flight)
    reply = software.upload(REFUSED[code](table))
    assert (reply.code, bool(reply.reason)) == (code, True)
    assert [(event.kind, event.subject) for event in software.events] == [("table-refused", code)]


@settings(max_examples=150)
@given(st.data())
def test_both_loaders_give_the_same_answer_to_a_resealed_table(mission_table, data):
    body = bytearray(body_of(mission_table))
    word = data.draw(st.integers(0, len(body) // 4 - 1))
    body[4 * word : 4 * word + 4] = struct.pack("<i", data.draw(st.integers(-2, 40) | st.integers(-(2**31), 2**31 - 1)))
    answers = [FlightSoftware(mission_table, flight).stage(seal(bytes(body))) for flight in FLIGHTS]
    assert answers[0] == answers[1]


def test_every_section_is_integers_then_reals():
    record = new_record("sk_table")
    for law in LAWS.values():
        record["modes"]["law"][0] = law
        for _, _, section in sections_of(record):
            kinds = [kind.base.kind for kind, _ in sorted(section.dtype.fields.values(), key=lambda field: field[1])]
            assert kinds == sorted(kinds, key="i".__ne__), section.dtype


@pytest.mark.parametrize("law", LAWS)
def test_the_c_puts_each_gain_where_python_took_it_from(law):
    record, loaded = new_record("sk_table"), new_record("sk_table")
    record["modes"]["law"][0] = LAWS[law]
    gains = list(sections_of(record))[-1][2]
    for values in split(gains):
        values[:] = 1 + np.arange(len(values))
    data = encode(record)
    assert lib.sk_table_load(pointer(loaded, "sk_table"), data, len(data)) == lib.SK_REFUSED_VALUE
    assert list(sections_of(loaded))[-1][2].tobytes() == gains.tobytes()
    assert record_type("sk_table").itemsize < 200_000


def test_values_round_trip_exactly_and_the_bytes_repeat():
    gains = {
        "modes.hold.law": {"type": "mrp-pd", "attitude_gain": [1 / 3, 5e-324, 1e-17], "rate_gain": np.pi},
        "modes.hold.allow_unstable": True,
    }
    first, second = (ground.design(craft(PERFECT, WHEELS, gains)) for _ in range(2))
    assert bytes(first) == bytes(second)
    assert np.diag(GainTable(bytes(first)).gains("hold").attitude_gain).tolist() == [1 / 3, 5e-324, 1e-17]


def test_a_bad_first_table_is_an_error_that_names_the_file(tmp_path):
    (tmp_path / "gains.bin").write_bytes(b"not a gain table at all")
    with pytest.raises(TableError, match=r"gains\.bin: the file is not a gain table"):
        FlightSoftware(tmp_path / "gains.bin")


@pytest.mark.parametrize("flight", FLIGHTS)
def test_a_table_of_format_1_still_flies(flight):
    software = FlightSoftware(SAMPLES / "wheel-hold.v1.bin", flight)
    software.step(SensorPacket(0, attitude=[0.6, 0.8, 0, 0], rate=[0.01, 0, 0], wheel_speed=[0, 0, 0, 0]))
    np.testing.assert_allclose(software.telemetry.demanded_torque, [-1.0 * 0.5 - 5.0 * 0.01, 0, 0], atol=1e-15)
    assert GainTable(SAMPLES / "cubesat-mission.v1.bin").modes == ("detumble", "sun", "nadir")
    assert GainTable(SAMPLES / "cubesat-mission-single.v1.bin").modes == ("detumble", "sun", "slew", "nadir")


@pytest.mark.parametrize("flight", FLIGHTS)
def test_each_laws_table_of_format_1_still_demands_what_it_did_when_saved(flight):
    for law, saved in json.loads((SAMPLES / "laws.v1" / "demands.json").read_text()).items():
        software = FlightSoftware(SAMPLES / "laws.v1" / f"{law}.bin", flight)
        for time in software.table.period * np.arange(3):
            field = [2e-5, 1e-6 * time, -1e-5]
            software.step(SensorPacket(time, attitude=[0.8, 0.2, -0.4, 0.4], rate=[0.01, 0, 0], field=field))
        demand = [*software.telemetry.demanded_torque, *software.telemetry.demanded_dipole]
        np.testing.assert_allclose(demand, saved, rtol=1e-9, atol=1e-15, err_msg=law)
