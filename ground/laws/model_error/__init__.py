"""Kim and Crassidis, "Robust Spacecraft Attitude Control Using Model-Error Control Synthesis".

The paper's design aids are in `aids`.
"""

from ground.laws.model_error.law import ModelError, tuning_of
from ground.laws.model_error.tuning import Tuning

__all__ = ["ModelError", "Tuning", "tuning_of"]
