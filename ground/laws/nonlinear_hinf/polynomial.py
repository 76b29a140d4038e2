"""Polynomials in the six states, cut off above degree five.

A polynomial is the last axis of an array: one coefficient for each monomial, by degree and then in
dictionary order (1, x0, ..., x5, x0 x0, x0 x1, ...). The gain table uses the same order.
"""

from functools import cache
from itertools import combinations_with_replacement, product

import numpy as np

STATES = 6
MAX_DEGREE = 5
MONOMIALS = [m for degree in range(MAX_DEGREE + 1) for m in combinations_with_replacement(range(STATES), degree)]
SIZE = len(MONOMIALS)
DEGREES = np.array([len(monomial) for monomial in MONOMIALS])
_PLACES = {monomial: place for place, monomial in enumerate(MONOMIALS)}

ONE = np.eye(1, SIZE)[0]
VARIABLES = np.eye(STATES, SIZE, 1)


def _place(factors: tuple[int, ...]) -> int:
    return _PLACES[tuple(sorted(factors))]


def span(lowest: int, highest: int) -> slice:
    """Where the monomials of these degrees, both included, lie."""
    return slice(int(np.sum(lowest > DEGREES)), int(np.sum(highest >= DEGREES)))


@cache
def _product_table() -> np.ndarray:
    """Rows: the left factor, the right factor and the place of their product."""
    return np.array(
        [
            (left, right, _place(monomial + MONOMIALS[right]))
            for left, monomial in enumerate(MONOMIALS)
            for right in range(span(0, MAX_DEGREE - len(monomial)).stop)
        ]
    ).T


@cache
def _derivative_table() -> np.ndarray:
    """Rows: the variable, a monomial that holds it, the monomial's derivative and the power."""
    return np.array(
        [
            (variable, _place((*monomial, variable)), place, monomial.count(variable) + 1)
            for variable in range(STATES)
            for place, monomial in enumerate(MONOMIALS[span(0, MAX_DEGREE - 1)])
        ]
    ).T


def multiply(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Products of polynomials, broadcast over the leading axes."""
    from_left, from_right, places = _product_table()
    terms = left[..., from_left] * right[..., from_right]
    sums = [np.bincount(places, row, SIZE) for row in terms.reshape(-1, len(places))]
    return np.reshape(sums, (*terms.shape[:-1], SIZE))


def dot(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """The sum of products over the first axis."""
    return multiply(left, right).sum(axis=0)


def cross(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """The cross product of two vectors of three polynomials."""
    return multiply(left[[1, 2, 0]], right[[2, 0, 1]]) - multiply(left[[2, 0, 1]], right[[1, 2, 0]])


def gradient(polynomial: np.ndarray) -> np.ndarray:
    """The six partial derivatives, along a new first axis."""
    variables, sources, places, powers = _derivative_table()
    derivatives = np.zeros((*polynomial.shape[:-1], STATES, SIZE))
    derivatives[..., variables, places] = powers * polynomial[..., sources]
    return np.moveaxis(derivatives, -2, 0)


def rates_along(flow: np.ndarray) -> np.ndarray:
    """The matrix that takes a polynomial to its rate of change where x' = flow x."""
    variables, sources, places, powers = _derivative_table()
    rates = np.zeros((SIZE, SIZE))
    np.add.at(rates, (_raised_places()[places], sources[:, None]), powers[:, None] * flow[variables])
    return rates


@cache
def _raised_places() -> np.ndarray:
    """The place of each monomial below the top degree times each variable."""
    lower = MONOMIALS[span(0, MAX_DEGREE - 1)]
    return np.array([[_place((*monomial, variable)) for variable in range(STATES)] for monomial in lower])


def evaluate(polynomial: np.ndarray, state: np.ndarray) -> np.ndarray:
    """Values at one state, or at each column of a 6 × n array. The coefficients may stop at any degree."""
    count = polynomial.shape[-1]
    padded = np.concatenate([state, np.ones_like(state[:1])])
    return polynomial @ padded[_factor_table()[: max(1, DEGREES[count - 1]), :count]].prod(axis=0)


@cache
def _factor_table() -> np.ndarray:
    """A column of factors for each monomial, filled up with a seventh variable that is one."""
    return np.array([monomial + (STATES,) * (MAX_DEGREE - len(monomial)) for monomial in MONOMIALS]).T


@cache
def _tensor_places(degree: int) -> np.ndarray:
    return np.array([_place(factors) for factors in product(range(STATES), repeat=degree)])


def to_tensor(polynomial: np.ndarray, degree: int) -> np.ndarray:
    """The terms of one degree as a tensor, each coefficient spread evenly over the orders of its factors."""
    places = _tensor_places(degree)
    shares = polynomial[..., places] / np.bincount(places)[places]
    return shares.reshape(polynomial.shape[:-1] + (STATES,) * degree)


def from_tensor(tensor: np.ndarray, degree: int) -> np.ndarray:
    """The polynomials made by contracting each of the last `degree` axes with the state."""
    sums = [np.bincount(_tensor_places(degree), row, SIZE) for row in tensor.reshape(-1, STATES**degree)]
    return np.reshape(sums, (*tensor.shape[: tensor.ndim - degree], SIZE))
