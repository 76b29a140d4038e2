"""An attitude as a file gives it."""

from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from ground import rotations
from ground.model.base import KeyFault, Model
from ground.model.quantity import Numbers, Quantity, vector

_Quaternion = Annotated[Numbers, Quantity(shapes=((4,),))]
_FORMS = ("quaternion_wxyz", "quaternion_xyzw", "mrp", "euler_321")
# Printed quaternions are rounded; anything further from unit length is a mistake.
_NORM_TOLERANCE = 0.02


class Attitude(Model):
    """Body to reference frame, in one of four forms. With none, the axes are aligned."""

    quaternion_wxyz: _Quaternion | None = None
    """Hamilton quaternion, scalar first."""
    quaternion_xyzw: _Quaternion | None = None
    """Hamilton quaternion, scalar last."""
    mrp: Annotated[Numbers, vector()] | None = None
    """Modified Rodrigues parameters."""
    euler_321: Annotated[Numbers, vector("rad")] | None = None
    """Yaw, pitch and roll, in that order."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self.at_most_one(*([form] for form in _FORMS))
        for form in self.given(*_FORMS[:2]):
            length = float(np.linalg.norm(getattr(self, form)))
            if abs(length - 1) > _NORM_TOLERANCE:
                raise KeyFault(form, f"has length {length:.4g}. Give a unit quaternion.")
        return self

    def quaternion(self) -> np.ndarray:
        """Scalar first, of unit length, with the sign that was given."""
        if self.mrp is not None:
            return rotations.from_mrp(np.array(self.mrp))
        if self.euler_321 is not None:
            yaw, pitch, roll = rotations.from_rotation_vector(np.diag(self.euler_321)[:, ::-1])
            return rotations.multiply(rotations.multiply(yaw, pitch), roll)
        parts = self.quaternion_wxyz or np.roll(self.quaternion_xyzw or (0.0, 0.0, 0.0, 1.0), 1)
        return rotations.unit(np.array(parts))
