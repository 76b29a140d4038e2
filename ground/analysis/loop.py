"""A linear loop as the flight code closes it: sampled, held and delayed."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

_SWEEP_POINTS = 900
_SWEEP_DECADES = 8
_REFINEMENTS = 4


class StateSpace(NamedTuple):
    """x' = Ax + Bu, y = Cx + Du. Leave out D for none."""

    A: np.ndarray
    B: np.ndarray
    C: np.ndarray
    D: np.ndarray | None = None

    @staticmethod
    def gain(matrix: np.ndarray) -> "StateSpace":
        return StateSpace(np.zeros((0, 0)), np.zeros((0, matrix.shape[1])), np.zeros((matrix.shape[0], 0)), matrix)


@dataclass(frozen=True)
class Margins:
    """The worst over the inputs, each broken alone with the others closed. Infinite where nothing limits one.

    `gain` is the factor by which the gain may rise, and `lower_gain` that to which it may fall. `phase` is in rad,
    `delay` in s and `crossover`, the highest, in rad/s.
    """

    gain: float
    lower_gain: float
    phase: float
    delay: float
    crossover: float


def exponential(matrix: np.ndarray) -> np.ndarray:
    """By scaling and squaring. Every design needs it, and SciPy's import takes longer than a whole run."""
    squarings = max(0, math.frexp(np.abs(matrix).sum(axis=1).max())[1] + 2)
    small, result = matrix / 2.0**squarings, np.eye(len(matrix))
    for order in range(14, 0, -1):
        result = np.eye(len(matrix)) + small @ result / order
    return np.linalg.matrix_power(result, 2**squarings)


def hold(A: np.ndarray, B: np.ndarray, time: float) -> tuple[np.ndarray, np.ndarray]:
    """The exact step of x' = Ax + Bu over that time, with u held."""
    states, inputs = B.shape
    both = exponential(np.block([[A, B], [np.zeros((inputs, states + inputs))]]) * time)
    return both[:states, :states], both[:states, states:]


def sampled(plant: StateSpace, period: float, delay: float) -> StateSpace:
    """The plant from tick to tick. Commands that wait out the delay are further states, the newest first."""
    (states, inputs), waiting = plant.B.shape, math.ceil(delay / period - 1e-9)
    transition, whole = hold(plant.A, plant.B, period)
    if waiting == 0:
        return StateSpace(transition, whole, plant.C)
    newer = hold(plant.A, plant.B, max(waiting * period - delay, 0))[1]
    # Columns: the state, this tick's command, then the waiting ones.
    step = np.zeros((states + waiting * inputs, states + (waiting + 1) * inputs))
    step[:states, :states] = transition
    step[:states, -2 * inputs :] = np.hstack([newer, whole - newer])
    step[states:, states:-inputs] = np.eye(waiting * inputs)
    command = np.s_[states : states + inputs]
    return StateSpace(
        np.delete(step, command, axis=1), step[:, command], np.pad(plant.C, ((0, 0), (0, waiting * inputs)))
    )


@dataclass(frozen=True, eq=False)
class SampledLoop:
    """L(z), broken at the plant's input, for negative feedback."""

    A: np.ndarray
    B: np.ndarray
    C: np.ndarray
    period: float

    @staticmethod
    def of(plant: StateSpace, controller: StateSpace, period: float, delay: float = 0.0) -> "SampledLoop":
        """The plant is continuous, with no feedthrough. The controller is discrete, and includes the sign."""
        held = sampled(plant, period, delay)
        direct = np.zeros((len(controller.C), len(held.C))) if controller.D is None else controller.D
        A = np.block([[held.A, np.zeros((len(held.A), len(controller.A)))], [controller.B @ held.C, controller.A]])
        B = np.vstack([held.B, np.zeros((len(controller.A), held.B.shape[1]))])
        return SampledLoop(A, B, -np.hstack([direct @ held.C, controller.C]), period)

    def poles(self) -> np.ndarray:
        """Of the closed loop."""
        return np.linalg.eigvals(self.A - self.B @ self.C)

    def spectral_radius(self) -> float:
        return float(np.abs(self.poles()).max())

    def frequencies(self) -> np.ndarray:
        """[rad/s] up to the Nyquist frequency."""
        return np.pi / self.period * np.logspace(-_SWEEP_DECADES, 0, _SWEEP_POINTS)

    def response(self, frequencies: np.ndarray) -> np.ndarray:
        """Each input's loop gain with the others closed, one row a frequency. The closed loop must be stable."""
        shift = np.exp(1j * frequencies * self.period)[:, None, None] * np.eye(len(self.A))
        closed = np.einsum("ij,fji->fi", self.C, np.linalg.solve(shift - self.A + self.B @ self.C, self.B[None]))
        with np.errstate(all="ignore"):
            return closed / (1 - closed)

    def margins(self) -> Margins:
        frequencies = self.frequencies()
        response = self.response(frequencies)
        factors, phases, crossovers = [-1 / value.real for value in response[-1] if value.real < 0], [], []
        # Above this loop gain the response is mostly rounding.
        resolved = np.abs(response) < 1e7
        for measure, is_gain_crossing in ((np.imag, False), (lambda value: np.abs(value) - 1, True)):
            signs = np.sign(measure(response))
            for index, channel in zip(
                *np.nonzero((signs[:-1] * signs[1:] < 0) & resolved[:-1] & resolved[1:]), strict=True
            ):
                frequency, value = self._crossing(measure, channel, *frequencies[index : index + 2])
                if is_gain_crossing:
                    phases.append(float(np.angle(-value)))
                    crossovers.append(frequency)
                elif value.real < 0:
                    factors.append(-1 / value.real)
        return Margins(
            gain=float(min((factor for factor in factors if factor >= 1), default=math.inf)),
            lower_gain=float(max((factor for factor in factors if factor < 1), default=0.0)),
            phase=min(map(abs, phases), default=math.inf),
            delay=min(
                (phase % math.tau / frequency for phase, frequency in zip(phases, crossovers, strict=True)),
                default=math.inf,
            ),
            crossover=max(crossovers, default=0.0),
        )

    def to_control(self) -> Any:
        """The open loop as a python-control `StateSpace`."""
        import control

        return control.ss(self.A, self.B, self.C, 0, self.period)

    def _crossing(self, measure: Any, channel: int, low: float, high: float) -> tuple[float, complex]:
        for _ in range(_REFINEMENTS):
            grid = np.linspace(low, high, 12)
            values = self.response(grid)[:, channel]
            index = int(np.argmax(np.sign(measure(values)) != np.sign(measure(values[0]))))
            low, high = grid[max(index - 1, 0)], grid[index]
        return float(high), complex(values[index])
