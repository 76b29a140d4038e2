"""Comparing the flight C with its Python twin, for any law."""

import numpy as np
from hypothesis import strategies as st

import ground
import sil
from fsw import FlightSoftware, SensorPacket

OUTPUTS = ("wheel_torque", "rod_dipole", "on_time", "torque", "impulse")
DEMANDS = ("demanded_torque", "demanded_dipole", "demanded_impulse")


def vectors(scale, size=3):
    return st.lists(st.floats(-1, 1, width=32, allow_subnormal=False), min_size=size, max_size=size).map(
        lambda parts: scale * np.array(parts)
    )


def _unit(parts):
    return parts / np.linalg.norm(parts)


_directions = vectors(1).filter(lambda axis: np.linalg.norm(axis) > 0.1).map(_unit)
_any_attitude = vectors(1, 4).filter(lambda parts: np.linalg.norm(parts) > 0.1).map(_unit)
_half_turn = _directions.map(lambda axis: np.array([0, *axis]))
_near_identity = vectors(1e-3).map(lambda turn: _unit(np.array([1, *turn])))
# Any attitude, exact half turns and small errors, each with either sign.
attitudes = st.builds(np.multiply, st.sampled_from([1, -1]), st.one_of(_any_attitude, _half_turn, _near_identity))


def packet_sequences(table, rate=0.3, wheel_speed=700.0, steps=3):
    """A few ticks of unrelated samples from every sensor; large enough to saturate."""
    sample = st.fixed_dictionaries(
        {
            "attitude": attitudes,
            "rate": vectors(rate),
            "field": _directions.map(lambda direction: 3e-5 * direction),
            "sun": _directions,
            "wheel_speed": vectors(wheel_speed, int(table.record["wheels"]["count"])),
        }
    )
    return st.lists(sample, min_size=steps, max_size=steps).map(
        lambda samples: [SensorPacket(tick * table.period, **each) for tick, each in enumerate(samples)]
    )


def assert_steps_agree(table, packets, tolerance=1e-12):
    """Each demand and command agrees within the tolerance times its largest component, or times one if that is less."""
    c, python = FlightSoftware(table), FlightSoftware(table, flight="python")
    for packet in packets:
        for ours, twins, names in (
            (c.step(packet), python.step(packet), OUTPUTS),
            (c.telemetry, python.telemetry, DEMANDS),
        ):
            for name in names:
                scale = np.abs(getattr(twins, name)).max(initial=1.0)
                np.testing.assert_allclose(
                    getattr(ours, name), getattr(twins, name), rtol=0, atol=tolerance * scale, err_msg=name
                )
    assert c.events == python.events


def assert_loops_agree(scenario, tolerance=1e-9):
    """The same events and modes, and motion and demands within the tolerance (relative, for values above one)."""
    design = ground.design(scenario)
    c, python = (sil.run(scenario, table=design, flight=flight) for flight in ("c", "python"))
    assert c.events == python.events
    assert list(c["mode"]) == list(python["mode"])
    for name in c.columns:
        if name.startswith(("true_q", "true_rate", "true_wheel_speed", "commanded_")):
            np.testing.assert_allclose(
                c[name], python[name], rtol=0, atol=tolerance * np.abs(c[name]).max(initial=1.0), err_msg=name
            )
    return c
