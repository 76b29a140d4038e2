"""Remedies for words that datasheets and other tools use, where the nearest spelling would mislead."""

from ground.model.base import folded

_STAR_TRACKER = "A star tracker is [sensors.attitude]."
_SAMPLE_RATE = 'Give the sample rate as `period`, such as "5 Hz".'
_NOISE = "Give one standard deviation as `noise`: a third of a 3σ figure."
_UNITS = "Give one row of `axes` for each unit."
_HINTS = {
    "spacecraft": {"mass": "The mass does not affect the attitude. Remove it."},
    "sensors": {
        "star_tracker": _STAR_TRACKER,
        "tracker": _STAR_TRACKER,
        "imu": "A rate sensor is [sensors.gyro].",
        "gps": "A GPS receiver is [sensors.gnss].",
        "rate": _SAMPLE_RATE,
        "frequency": _SAMPLE_RATE,
        "sample_rate": _SAMPLE_RATE,
        "update_rate": _SAMPLE_RATE,
        "accuracy": _NOISE,
        "resolution": "The smallest step is `quantisation`.",
        "arw": "Write angle_random_walk.",
        "noise_density": "A gyro's is `angle_random_walk`. For other sensors, give `noise` per sample.",
        "bias_instability": (
            "It is not modelled. As `rate_random_walk`, give it over the root of the time at which the Allan "
            'deviation is least: "0.5 deg/h" at 0.25 h is "1 deg/h/sqrt(h)".'
        ),
    },
    "actuators": {"count": _UNITS, "number": _UNITS, "cmg": "Control moment gyros are not modelled."},
}


def hint_for(keys: list[str]) -> str | None:
    """For an unknown key, by its path."""
    return _HINTS.get(folded(keys[0]), {}).get(folded(keys[-1]).replace("-", "_"))
