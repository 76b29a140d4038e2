"""The nominal `wheel-hold` in Basilisk 2.12.1, which runs in an environment of its own. Prints JSON.

Several of Basilisk's helper modules download data when imported, so only the core modules are used.
"""

import json
import math
import time
from typing import Any

from Basilisk.architecture import messaging
from Basilisk.fswAlgorithms import attTrackingError, inertial3D, mrpFeedback, rwMotorTorque
from Basilisk.simulation import (
    GravityGradientEffector,
    gravityEffector,
    reactionWheelStateEffector,
    simpleNav,
    spacecraft,
)
from Basilisk.utilities import SimulationBaseClass, simIncludeRW

STEP_NANOSECONDS, STEPS = 100_000_000, 56_150
MU, EARTH_RADIUS, ALTITUDE, INCLINATION = 3.986004418e14, 6378137.0, 450e3, math.radians(87)
MOMENTS, WHEEL_INERTIA = (27.0, 17.0, 25.0), 0.02


def diagonal(*entries: float) -> list[list[float]]:
    return [[entry * (row == column) for column in range(len(entries))] for row, entry in enumerate(entries)]


def flat(matrix: list[list[float]]) -> list[float]:
    return [entry for row in matrix for entry in row]


def configured(model: Any, **settings: Any) -> Any:
    """A setting whose name ends in InMsg is a subscription."""
    for name, value in settings.items():
        if name.endswith("InMsg"):
            getattr(model, name).subscribeTo(value)
        else:
            setattr(model, name, value)
    return model


def main() -> None:
    radius = EARTH_RADIUS + ALTITUDE
    speed = math.sqrt(MU / radius)
    body = spacecraft.Spacecraft()
    configured(
        body.hub,
        mHub=100.0,
        IHubPntBc_B=diagonal(*MOMENTS),
        sigma_BNInit=[0.1, 0.2, -0.3],
        omega_BN_BInit=[0.001, -0.01, 0.005],
    )
    configured(
        body.hub,
        r_CN_NInit=[radius, 0, 0],
        v_CN_NInit=[0, speed * math.cos(INCLINATION), speed * math.sin(INCLINATION)],
    )
    earth = configured(
        gravityEffector.GravBodyData(), planetName="earth", mu=MU, radEquator=EARTH_RADIUS, isCentralBody=True
    )
    body.gravField.gravBodies = spacecraft.GravBodyVector([earth])
    gradient = GravityGradientEffector.GravityGradientEffector()
    gradient.addPlanetName("earth")
    body.addDynamicEffector(gradient)

    pyramid, wheels = simIncludeRW.rwFactory(), reactionWheelStateEffector.ReactionWheelStateEffector()
    for x, y in ((1, 0), (0, 1), (-1, 0), (0, -1)):
        axis = [x * math.sqrt(2 / 3), y * math.sqrt(2 / 3), math.sqrt(1 / 3)]
        pyramid.create("custom", axis, Js=WHEEL_INERTIA, u_max=0.2, Omega_max=6000.0)
    pyramid.addToSpacecraft("pyramid", wheels, body)
    layout = pyramid.getConfigMessage()

    # Position, velocity, MRPs, rate, Sun and velocity change.
    deviations = [deviation for deviation in (0, 0, 2.5e-5, 1e-5, 0, 0) for _ in range(3)]
    sensors = configured(
        simpleNav.SimpleNav(),
        PMatrix=diagonal(*deviations),
        walkBounds=[4 * deviation for deviation in deviations],
        scStateInMsg=body.scStateOutMsg,
    )
    target = configured(inertial3D.inertial3D(), sigma_R0N=[0, 0, 0])
    error = configured(
        attTrackingError.attTrackingError(), attNavInMsg=sensors.attOutMsg, attRefInMsg=target.attRefOutMsg
    )
    inertia = messaging.VehicleConfigMsg().write(messaging.VehicleConfigMsgPayload(ISCPntB_B=flat(diagonal(*MOMENTS))))
    law = configured(mrpFeedback.mrpFeedback(), K=1.0, P=5.0, Ki=-1.0, integralLimit=0.0, guidInMsg=error.attGuidOutMsg)
    configured(law, vehConfigInMsg=inertia, rwParamsInMsg=layout, rwSpeedsInMsg=wheels.rwSpeedOutMsg)
    motors = configured(
        rwMotorTorque.rwMotorTorque(),
        controlAxes_B=flat(diagonal(1, 1, 1)),
        vehControlInMsg=law.cmdTorqueOutMsg,
        rwParamsInMsg=layout,
    )
    configured(wheels, rwMotorCmdInMsg=motors.rwMotorTorqueOutMsg)
    log = wheels.rwSpeedOutMsg.recorder(50 * STEP_NANOSECONDS)

    simulation = SimulationBaseClass.SimBaseClass()
    simulation.CreateNewProcess("all").addTask(simulation.CreateNewTask("step", STEP_NANOSECONDS))
    for model in (wheels, body, gradient, sensors, target, error, law, motors, log):
        simulation.AddModelToTask("step", model)
    simulation.InitializeSimulation()
    simulation.ConfigureStopTime(STEPS * STEP_NANOSECONDS)
    began = time.process_time_ns()
    simulation.ExecuteSimulation()
    cost = (time.process_time_ns() - began) / STEPS
    print(
        json.dumps({"ns_per_step": cost, "wheel_momenta": [WHEEL_INERTIA * speed for speed in log.wheelSpeeds[-1][:4]]})
    )


if __name__ == "__main__":
    main()
