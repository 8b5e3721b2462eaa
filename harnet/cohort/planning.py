"""What a command has to do, given its inputs and what the output folder holds."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from harnet.cohort.analysis import Analysis
from harnet.cohort.inputs import STUDY, Input, absolute, name_inputs
from harnet.cohort.output import OutputFolder
from harnet.cohort.processing import is_finished
from harnet.cohort.stored import stored_results
from harnet.cohort.study import Details, Study
from harnet.core.errors import HarnetError
from harnet.io.find import Skipped
from harnet.storage.disk import as_json
from harnet.storage.ownership import COHORT


@dataclass(frozen=True)
class Plan:
    waiting: list[Input]
    finished: list[Input]
    skipped: list[Skipped]
    notes: list[str]


def plan(paths: Sequence[Path], study: Study, analysis: Analysis, out: OutputFolder, resume: bool) -> Plan:
    if len(paths) == 1 and not paths[0].exists():
        # Refused here, so that a mistyped path does not stay in the table as a failed input.
        raise HarnetError(f"{paths[0]}: there is no such file or folder.")
    found, skipped = study.recordings(paths, analysis)
    earlier = (
        {result.identity.subject for result in stored_results(out.path)} if study.participants else set()
    )
    details = study.details(found, analysis, earlier - {""})

    with out.editing_problems() as problems:
        COHORT.refuse_others(out.path)
        folders, owners = defaultdict(list), {}
        for result in stored_results(out.path):
            if result.placed_by_harnet:
                folders[result.key].append(result.folder.name)
            if result.in_own_folder and not result.is_orphan:
                owners[result.folder.name] = result.key
        inputs = [
            details.added_to(replace(item, earlier=tuple(folders[item.key])))
            for item in name_inputs(found, owners)
        ]
        _remember(out, inputs, details)
        done = {item.key for item in inputs if resume and is_finished(item, analysis, out)}

        for entries in problems.values():
            for key, entry in list(entries.items()):
                deleted_since = entry["existed"] and not Path(key).exists()
                if deleted_since or key in done or key in study.tables:
                    del entries[key]
        for item in skipped:
            entry = {"input": str(item.path), "reason": item.reason, "existed": item.path.exists()}
            problems["skipped"][absolute(item.path)] = entry
            problems["failed"].pop(absolute(item.path), None)
    waiting = [item for item in inputs if item.key not in done]
    return Plan(waiting, [item for item in inputs if item.key in done], skipped, details.notes)


def _remember(out: OutputFolder, inputs: list[Input], details: Details) -> None:
    """The participants' columns are no part of a result, so a change to them repeats no work."""
    before = out.study()
    cells = before["participants_by_input"] | {item.key: details.cells.get(item.found) for item in inputs}
    study = {
        "participants_by_input": {key: own for key, own in cells.items() if own},
        "notes": {"tables": details.notes} if details.notes else {},
    }
    if as_json(study) != as_json(before):
        out.write(STUDY, as_json(study))
