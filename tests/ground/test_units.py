import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ground.model.quantity import Quantity

DEGREE, RPM = math.pi / 180, math.pi / 30
SPELLINGS = [
    (
        ["0.1 Nm", "100 mNm", "0.1 N m", "0.1 N·m", "0.1 N-m", "0.1N.m", "100 mN*m", "1e5 µNm", "1e5 μN m", "0.1 N⋅m"],
        "N m",
        0.1,
    ),
    (
        ["50 mNms", "0.05 Nms", "0.05 N m s", "50 mN·m·s", "0.05 N-m-s", "0.05 kg m^2/s", "0.05 N m s/rad"],
        "N m s",
        0.05,
    ),
    (["1 uNm/rpm"], "N m s", 1e-6 / RPM),
    (["0.2 Am2", "0.2 A m^2", "0.2 A·m²", "200 mAm2", "0.2 Am²", "0.2 A-m2", "0.2 J/T"], "A m^2", 0.2),
    (
        ["27 kg m2", "27 kgm2", "27 kg·m²", "27 kg m**2", "27e9 g mm^2", "27e7 gcm2", "27 Kg m2", "27 kg.m2"],
        "kg m^2",
        27,
    ),
    (["1 slug ft^2"], "kg m^2", 1.3558179483),
    (
        [
            "6000 RPM",
            "6000rpm",
            "6000 rev/min",
            "36000 °/s",
            "36000 dps",
            "36000 deg/sec",
            "36000 deg s^-1",
            "36000 deg·s⁻¹",
            "36000 DEG/s",
        ],
        "rad/s",
        6000 * RPM,
    ),
    (["0.5 gauss", "500 mG", "0.5 G", "50 uT", "50 µT", "50000 nT", "0.5 Gauss"], "T", 5e-5),
    (
        [
            "0.15 deg/sqrt(h)",
            "0.15 °/√h",
            "0.15 °/√hr",
            "0.15 deg/h^0.5",
            "0.0025 deg/s/sqrt(Hz)",
            "0.15 deg/rt-hr",
            "2.5 mdps/√Hz",
        ],
        "rad/s^0.5",
        4.3633231e-5,
    ),
    (["1 deg/h/sqrt(h)", "1 deg/h^1.5"], "rad/s^1.5", DEGREE / 216000),
    (["0,5 s", "500 ms", ".5s", "0.5 seconds", "5e-1 sec", "0.5\u00a0s", "0,500 s"], "s", 0.5),
    (
        ["−30°", "–30 deg", "-1800 arcmin", "-108000 arcsec", "-108000″", '-108000"', "-1800'", "-30 Degrees"],
        "rad",
        -30 * DEGREE,
    ),
    (["5 %", "5%", "0,05", "50000 ppm"], "", 0.05),
    (["-8e15 Wb m", "-8e15 Wbm", "-8e15 T m^3"], "Wb m", -8e15),
    (["30 ohm", "30 Ω", "30 Ω", "0.03 kohm"], "ohm", 30),
    (["1.5 h", "90 min", "90 minutes", "5_400 s"], "s", 5400),
]


@pytest.mark.parametrize(
    ("text", "unit", "value"), [(text, unit, value) for texts, unit, value in SPELLINGS for text in texts]
)
def test_datasheet_spellings(text, unit, value):
    assert Quantity(unit).parse(text) == pytest.approx(value, rel=1e-8)


@pytest.mark.parametrize(
    ("text", "value"), [("10 Hz", 20 * math.pi), ("10 rad/s", 10), ("10 1/s", 10), (10, 10), ("10 mHz", 0.02 * math.pi)]
)
def test_a_bandwidth_in_hertz_is_cycles(text, value):
    assert Quantity("rad/s", frequency=True).parse(text) == pytest.approx(value)


@pytest.mark.parametrize(
    "text",
    [
        "[0.5, 1, -2] m",
        "[0.5,1,-2]m",
        "[0,5; 1; −2] m",
        "[0.5 1 -2] m",
        "[0,5, 1, -2] m",
        ["50 cm", 1, "-2 m"],
        "[500, 1000, -2000,] mm",
    ],
)
def test_lists(text):
    assert Quantity("m", ((3,),)).parse(text) == (0.5, 1, -2)


@pytest.mark.parametrize(
    ("value", "unit", "cause"),
    [
        ("1,500 km", "m", "ambiguous: the comma may mark decimals or thousands"),
        (97.4, "rad", r'97.4 has no unit. Write "97.4 deg" or "97.4 rad"'),
        ("10 Hz", "rad/s", "wrong dimension"),
        ("5 kg", "s", "wrong dimension"),
        ("0.15 deg/h", "rad/s^0.5", "wrong dimension"),
        ("5 furlongs", "m", "not a unit"),
        ("1 500 km", "m", "not a unit"),
        ("2 m^9^9^9", "m", "not a unit"),
        ("2 9**9**9", "", "not a unit"),
        ("3 orbit", "s", r"needs a valid \[orbit\]"),
        ("nan s", "s", "finite|not a number"),
        (math.inf, "s", "finite"),
        (10**400, "s", "finite"),
        (True, "s", "not a number"),
        ("fast", "s", "does not start with a number"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_cannot_be_read_names_its_cause(value, unit, cause):
    with pytest.raises(ValueError, match=cause):
        Quantity(unit).parse(value)


@settings(max_examples=500)
@given(
    st.lists(
        st.sampled_from([*"[],;./*^()-−e°√²%1209 \n", "m", "deg", "Hz", "N", "s", "sqrt", "inf", "orbit", "1e308"])
        | st.characters(),
        max_size=14,
    ).map("".join)
)
def test_any_text_gives_finite_numbers_or_a_value_error(text):
    try:
        assert math.isfinite(Quantity("m").parse(text))
    except ValueError as error:
        assert str(error).endswith(".")
