"""The choices that a study makes in its protocol."""

import math
from dataclasses import dataclass

from harnet.core.errors import HarnetError, unknown
from harnet.io.wear import DEFAULT_WEAR_RULE, WEAR_RULES


@dataclass(frozen=True)
class MeasureSettings:
    """docs/cohorts.md gives the source of each default."""

    wear_rule: str = DEFAULT_WEAR_RULE
    non_wear_minutes: float | None = None  # the shortest non-wear. None is the rule's own
    valid_day_hours: float = 10.0  # the wear that makes a day valid
    min_valid_days: int = 1  # with fewer, there are no averages
    enmo_thresholds_mg: tuple[float, ...] = (40.0, 100.0, 400.0)
    calibrate: bool = True

    def __post_init__(self) -> None:
        if self.wear_rule not in WEAR_RULES:
            raise unknown("--wear-rule", self.wear_rule, WEAR_RULES)
        if self.non_wear_minutes is not None and not 1 <= self.non_wear_minutes < math.inf:
            raise HarnetError(f"--non-wear-minutes must be 1 or more, not {self.non_wear_minutes:g}.")
        if not 0 <= self.valid_day_hours <= 24:
            raise HarnetError(f"--valid-day-hours must be from 0 to 24, not {self.valid_day_hours:g}.")
        if self.min_valid_days < 1:
            raise HarnetError(f"--min-valid-days must be 1 or more, not {self.min_valid_days}.")
        for threshold in self.enmo_thresholds_mg:
            if not 1 <= threshold < math.inf:
                raise HarnetError(
                    f"--enmo-thresholds-mg must each be 1 or more, not {threshold:g}. 0.1 g is 100 mg."
                )
        object.__setattr__(self, "enmo_thresholds_mg", tuple(sorted(set(self.enmo_thresholds_mg))))
