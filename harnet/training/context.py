"""What surrounds a fit. It is handed to `Method.fit`, and a direct call gets an empty one. No torch."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lightning.pytorch.loggers import Logger

GROUPS = ("loss", "optimizer", "scheduler", "augment")  # the config groups that choose how a net learns
# How the files of a fit end.
FITTED, LAST, BEST, CURVES = ".fitted", ".ckpt", ".best.ckpt", ".curves"
UNFINISHED = (LAST, BEST, CURVES)


@dataclass
class FitContext:
    """`trainer`, `callbacks` and `choices` are those parts of a run's config; `choices` has the GROUPS.

    With `checkpoints`, each finished part and each epoch is stored there, so that the fit resumes.
    `record` gathers what the run reports: the time taken, and a net's history.
    """

    name: str = "fit"
    checkpoints: Path | None = None
    logs: Path | None = None  # where the user's own callbacks write
    trainer: dict[str, Any] = field(default_factory=dict)
    callbacks: dict[str, Any] = field(default_factory=dict)
    choices: dict[str, Any] = field(default_factory=dict)
    start: Any = None  # the weights of init_from: a harnet.methods.nets.starting.Start
    with_subjects: bool = False
    num_workers: int = 0
    logger: "Logger | None" = None
    stop_after: int | None = None  # end after this epoch, on the schedule of a full fit
    # Given the epoch, the planned epochs and the scores, it may end the fit by raising. Parts do not get it.
    after_epoch: Callable[[int, int, dict[str, float]], None] | None = None
    record: dict[str, Any] = field(default_factory=dict)
    earlier_s: float = 0.0  # spent on this fit before the run was restarted
    parts: list["FitContext"] = field(default_factory=list)

    def __deepcopy__(self, memo: dict[int, Any]) -> "FitContext":
        """A copy of a method is fitted in the same surroundings."""
        return self

    def part(self, name: str, **changes: Any) -> "FitContext":
        """For one part of the method, such as an ensemble's member."""
        fresh: dict[str, Any] = {"record": {}, "earlier_s": 0.0, "parts": [], "after_epoch": None}
        self.parts.append(replace(self, name=f"{self.name}/{name}", **fresh, **changes))
        return self.parts[-1]

    def clear_parts(self) -> None:
        """Once the whole is stored: deletes the files that it made on the way, and no others."""
        for path in (
            *map(self.path, UNFINISHED),
            *(part.path(FITTED) for part in self.parts if part.checkpoints),
        ):
            path.unlink(missing_ok=True)

    def add(self, record: dict[str, Any], taken_s: float) -> None:
        """Takes over the record of a part or a network, which took `taken_s` in this process."""
        self.record |= record
        self.earlier_s += max(record.get("fit_s", 0.0) - taken_s, 0.0)

    def path(self, suffix: str) -> Path:
        assert self.checkpoints is not None
        stem = "".join(letter if letter.isalnum() or letter == "_" else "-" for letter in self.name)
        return self.checkpoints / f"{stem}{suffix}"

    def uses_cuda(self) -> bool:
        from harnet.training.accelerators import choose_accelerator

        return choose_accelerator(str(self.trainer.get("accelerator", "cpu"))) == "cuda"
