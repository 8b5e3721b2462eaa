"""What is to be done to every input of a cohort."""

import hashlib
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from harnet import __version__
from harnet.cohort.diaries import digest
from harnet.cohort.gait import GaitSettings
from harnet.cohort.inputs import Input
from harnet.core.errors import HarnetError
from harnet.core.sites import PAIRED, site_of
from harnet.core.tasks import PRETRAINING
from harnet.inference.saving import model_folder
from harnet.io.options import ReadOptions
from harnet.measures.corrections import is_stepping, meaning_of
from harnet.measures.settings import MeasureSettings
from harnet.methods.gait.detector import DEFAULT_DETECTOR, step_detector
from harnet.methods.gait.method import Gait
from harnet.methods.gait.mounting import Mounting
from harnet.methods.gait.walks import StepDetector
from harnet.outcomes.analysis import detector_for_gait
from harnet.storage.disk import plain
from harnet.storage.trusted import trust_module

if TYPE_CHECKING:
    from harnet.inference.model import Model

DEFAULT_RULE_S = 3.0
LONGEST_RULE_S = 600.0  # the step detector holds this much of a stream back


@dataclass(frozen=True)
class Analysis:
    """`command` is bouts or predict. A rule for bouts that is None takes the model's value, or else 3 s."""

    command: str
    model_path: Path | None = None
    smooth: bool | None = None
    max_pause_s: float | None = None
    min_bout_s: float | None = None
    placement: str | None = None
    detector: str | None = None
    reading: ReadOptions = field(default_factory=ReadOptions)
    measures: MeasureSettings = field(default_factory=MeasureSettings)
    plugins: tuple[str, ...] = ()
    thresholds: dict[str, float] = field(default_factory=dict)
    gait: GaitSettings | None = None

    def check(self) -> None:
        """Refuse now what would fail for every input."""
        for flag, value in (("--max-pause-s", self.max_pause_s), ("--min-bout-s", self.min_bout_s)):
            if value is not None and not value >= 0:
                raise HarnetError(f"{flag} must not be negative, and must be a number.")
            if value is not None and value > LONGEST_RULE_S and not self.model_path:
                raise HarnetError(f"{flag} must be from 0 to {LONGEST_RULE_S:g} seconds.")
        site = site_of(self.placement or "")
        if not (self.gait and self.detector is None and site in (None, *PAIRED)):  # the files decide
            self.open_detector()
        if self.gait:
            self.gait.check()
        if self.gait and self.model and self.command == "bouts":
            raise HarnetError(
                "--gait measures the step detector's bouts, and not a model's. Leave out --model, or use "
                "harnet predict RUN --gait."
            )
        if self.model is None:
            if self.smooth:
                raise HarnetError("--smooth applies to a trained run. Give one with --model.")
            return
        if self.model.task is PRETRAINING:
            raise HarnetError(
                f"{self.model_path} is an encoder, which predicts nothing. Train it on labels with init_from."
            )
        self.model.stream(smooth=self.smooth)
        if self.command == "bouts" and not self.model.walking:
            raise HarnetError(
                f"{self.model_path} has no class that is walking. Use harnet predict, or train with "
                f"data.task=walking."
            )

    @cached_property
    def model(self) -> "Model | None":
        if self.model_path is None:
            return None
        from harnet.inference.loading import load_model

        for plugin in self.plugins:
            trust_module(import_module(plugin))
        rules = {"max_pause_s": self.max_pause_s, "min_bout_s": self.min_bout_s}
        given: dict[str, Any] = {name: value for name, value in rules.items() if value is not None}
        return replace(load_model(self.model_path), **given)

    def detector_name(self, mounting: Mounting | None = None) -> str:
        if self._saved_detector:
            return self._saved_detector.detector_name
        return self.detector or (detector_for_gait(mounting) if self.gait and mounting else DEFAULT_DETECTOR)

    def open_detector(self, mounting: Mounting | None = None) -> StepDetector:
        saved = self._saved_detector and self._saved_detector.thresholds
        thresholds = (saved or {}) | self.thresholds
        return step_detector(self.detector_name(mounting), thresholds, mounting.site if mounting else None)

    @property
    def _saved_detector(self) -> Gait | None:
        """Unless a detector is asked for, a saved `gait` model counts steps with its own."""
        method = self.model.method if self.model and self.detector is None else None
        return method if isinstance(method, Gait) else None

    @property
    def detector_rules_s(self) -> tuple[float, float]:
        """The longest pause and the shortest bout, for the step detector."""
        max_pause_s = DEFAULT_RULE_S if self.max_pause_s is None else self.max_pause_s
        min_bout_s = DEFAULT_RULE_S if self.min_bout_s is None else self.min_bout_s
        return min(max_pause_s, LONGEST_RULE_S), min(min_bout_s, LONGEST_RULE_S)

    def is_walking(self, label: str) -> bool:
        """Of a correction's label. The model decides on its own classes."""
        classes = {meaning_of(name): name for name in self.model.classes} if self.model else {}
        if self.model and self.model.walking and meaning_of(label) in classes:
            return classes[meaning_of(label)] in self.model.walking
        return is_stepping(label)

    @cached_property
    def settings(self) -> dict[str, Any]:
        """All that a result depends on besides its input, as summary.json stores it."""
        rules_s = (self.model.max_pause_s, self.model.min_bout_s) if self.model else self.detector_rules_s
        return plain(
            {
                "harnet_version": __version__,
                "command": self.command,
                "model": self._model_identity(),
                "smooth": self.smooth,
                "max_pause_s": rules_s[0],
                "min_bout_s": rules_s[1],
                "placement": self.placement,
                "detector": self.detector_name(),
                **({"thresholds": self.thresholds} if self.thresholds else {}),
                **(
                    {"gait": self.gait.identity(self.detector), "height_m": self.gait.height_m}
                    if self.gait
                    else {}
                ),
                **asdict(self.measures),
                "reading": {name: str(value) for name, value in vars(self.reading).items() if value},
            }
        )

    def of(self, item: Input) -> "Analysis":
        """With the placement and the height that are known of this input."""
        gait = self.gait and self.gait.for_height(item.height_m)
        own = replace(self, placement=item.identity.placement or self.placement, gait=gait)
        vars(own)["model"] = self.model  # loaded once
        return own

    def settings_of(self, item: Input) -> dict[str, Any]:
        """`settings`, and under "own" whatever else this input's result depends on."""
        own = {name: value for name, value in asdict(item.identity).items() if value}
        own |= {"corrections": digest(item.diary_rows)} if item.diary_rows else {}
        height = {"height_m": item.height_m} if self.gait and item.height_m else {}
        return self.settings | height | ({"own": own} if own else {})

    def __getstate__(self) -> dict[str, Any]:
        """A worker loads the model for itself."""
        return {name: value for name, value in vars(self).items() if name != "model"}

    def _model_identity(self) -> str | None:
        """A checksum that changes when a run is trained again. A model that ships has only its name."""
        if self.model_path is None:
            return None
        manifest = model_folder(self.model_path) / "model.json"
        return (
            hashlib.sha256(manifest.read_bytes()).hexdigest() if manifest.is_file() else str(self.model_path)
        )
