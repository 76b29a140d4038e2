"""Numbers as data files spell them."""

import math
import re

_MINUS_SIGNS = "\u2010\u2011\u2012\u2013\u2014\u2212"
_PLAIN_MINUS = str.maketrans(dict.fromkeys(_MINUS_SIGNS, "-"))
_PLAIN_NUMBER = str.maketrans(",dD_", ".ee?") | _PLAIN_MINUS
_MAYBE_THOUSANDS = re.compile(r"\W?[1-9]\d{0,2},\d{3}")


def plain_minus(text: str) -> str:
    """The text with a hyphen for each typographic minus or dash."""
    return text.translate(_PLAIN_MINUS)


def parse_number(text: str, *, may_be_thousands: bool = False) -> float:
    """A finite number, perhaps with a decimal comma, a typographic minus or a Fortran exponent. Raises ValueError.

    Where values `may_be_thousands`, "1,500" has two readings and is refused.
    """
    if may_be_thousands and _MAYBE_THOUSANDS.fullmatch(text):
        raise ValueError(f'"{text}" is ambiguous: the comma may mark decimals or thousands. Use only a decimal point.')
    try:
        number = float(text.translate(_PLAIN_NUMBER))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise ValueError(f'"{text[:40]}" is not a finite number. Write one like -0.125 or 1.25e-4.')
    return number
