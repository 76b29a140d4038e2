"""The words for the flight code's numbers."""

from c_core.binding import constants, lib

SENSORS = constants("SK_SENSOR_")
GROUPS = constants("SK_GROUP_")
TARGETS = constants("SK_TARGET_")
KNOWN = constants("SK_KNOWN_")
LAWS = constants("SK_LAW_")
EVENTS = constants("SK_EVENT_")
ACTUATORS = {name.replace("-", "_"): flag for name, flag in constants("SK_USE_").items()}
REFUSALS = constants("SK_REFUSED_")

REASONS = {
    "too-short": "the file is too short to be a gain table",
    "magic": "the file is not a gain table",
    "length": "the table's length is not the one in its header, so it was cut short or added to",
    "checksum": "the table's checksum is wrong, so it is damaged",
    "version": "the table's format is not one that this version reads",
    "precision": "the table is for flight code of the other precision",
    "section-type": "the table has a section, perhaps a law, that this flight code lacks",
    "section-order": "the table's sections are repeated or out of order",
    "section-size": "a section of the table is longer than its place",
    "section-missing": "a mode of the table has no gains",
    "not-finite": "the table holds a number that is not finite",
    "value": "the table holds a value outside its range",
    "nothing-staged": "no valid table has been staged",
    "other-vehicle": "the table has other actuator counts, another period or another epoch than the active one",
    "unknown-order": "the flight code does not know that telecommand",
    "no-such-mode": "the table has no such mode",
    "no-such-target": "the present mode cannot follow that target with this table",
    "no-such-device": "the table has no such device",
    "mode-unflyable": "that mode needs a device that has failed or is disabled",
    "bad-attitude": "the attitude is not a unit quaternion",
}


def name_of(number: int, names: dict[str, int]) -> str:
    return next((name for name, value in names.items() if value == number), str(number))


def device_name(device: int) -> str:
    """ "gyro", or an actuator with its unit: "wheels.2"."""
    group, unit = divmod(device, lib.SK_GROUP_SIZE)
    return name_of(unit, SENSORS) if group == GROUPS["sensors"] else f"{name_of(group, GROUPS)}.{unit}"


def device_number(name: str) -> int:
    """The inverse of `device_name`; -1 for a name that is none."""
    short = name.removeprefix("sensors.").removeprefix("actuators.")
    return next((device for device in range(len(GROUPS) * lib.SK_GROUP_SIZE) if device_name(device) == short), -1)
