"""Several methods that answer as one."""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from harnet.methods.base import Method
from harnet.recording import Windows


@dataclass
class Ensemble(Method):
    members: dict[str, Method]

    def predict_proba(self, windows: Windows) -> np.ndarray:
        logs = [np.log(member.predict_proba(windows) + 0.01) for member in self.members.values()]
        return softmax(np.mean(logs, axis=0), axis=1)
