"""cohort.csv, the stacked tables, the dictionary and index.html, rebuilt from the folders of results."""

import json
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from itertools import chain
from typing import Any

import pandas as pd

from harnet.cohort.dictionary import dictionary
from harnet.cohort.gait import why_not_measured
from harnet.cohort.inputs import DICTIONARY, INDEX, TABLE
from harnet.cohort.output import OutputFolder, writing
from harnet.cohort.people import Identity
from harnet.cohort.stacks import (
    IDENTIFYING,
    STACKED,
    Part,
    header_of,
    stacked_columns,
    wall_clock,
    write_stack,
)
from harnet.cohort.stored import StoredResult, stored_results
from harnet.datasets.study.notes import about
from harnet.measures.gait import AGGREGATES
from harnet.measures.periods import BOUT_CLASSES
from harnet.report.cohort import cohort_page
from harnet.storage.disk import as_bytes
from harnet.storage.ownership import COHORT, RESULT, Content
from harnet.storage.safe_csv import as_csv, guarded

Row = dict[str, Any]
FLAGS = {
    "no_clock": "The file has no dates, so it has no days.",
    "few_valid_days": "There are too few valid days for averages.",
    "non_wear": "The sensor was not worn for over a tenth of the recorded time.",
    "gaps": "Over 1 % of the time from the first sample to the last was not recorded.",
    "clipping": "Acceleration reached the end of the sensor's range.",
    "sensor_fault": "A sensor failed. The recording's page says when, and what was left out.",
    "not_calibrated": "ENMO is from acceleration that was not calibrated to gravity.",
    "no_steps": "Steps need a three-axis accelerometer with gravity, at 10 Hz or more.",
    "doubtful_walking": "Much stepping fell just short of the thresholds. Slow walking may be missing.",
    "corrected": "Your corrections or wear diary changed it. corrected_s says for how long.",
    "duplicate": "Another input holds the same samples.",
    "other_settings": "The settings or the version of harnet differ from those of most rows.",
    "other_model": "The activities' minutes come from another model, or other smoothing, than in most rows.",
}
_NON_WEAR_SHARE, _GAP_SHARE = 0.1, 0.01
_NAMES = ("input", "name", "status", "subject", "visit", "placement")
_FIRST_COLUMNS = (
    *("start", "start_time", "utc_offset_h", "recorded_s", "worn_s", "valid_days", "steps_per_day"),
    *("peak1_cadence_spm", "peak30_cadence_spm", "enmo_mg", "walking_min_per_day", "worn_min_per_day"),
    *(f"{name}_per_day" for name in BOUT_CLASSES),
    "median_bout_s",
)
_CORRECTIONS = ("reviewed_s", "walking_added_s", "walking_removed_s", "wear_added_s", "wear_removed_s")
_LAST_COLUMNS = (
    *("total_steps", "doubtful_steps", "total_walking_s", "walking_cadence_spm", "corrected_s"),
    *_CORRECTIONS,
    *("calibration_before_mg", "calibration_after_mg"),
    *("model", "detector", "flags", "reason", "warnings", "absolute_path"),
)
_OPTIONAL_COLUMNS = (
    *("height_m", "gait_over", *AGGREGATES, "gait_reason"),
    *("total_rises", "posture_reason", "mean_predicted"),
)
_COUNTS = ("valid_days", "total_steps", "doubtful_steps", "total_rises")
_PERSONAL = ("reading", "height_m", "own")  # settings that may differ from input to input


def write_table(out: OutputFolder, stack: Callable[[], bool] = lambda: True) -> tuple[list[Row], list[str]]:
    """Returns the rows, and a note on each diary's row or table that could not be used.

    The stacked tables are left out unless `stack`, which is asked once no other command can write.
    """
    with out.locked(), writing(out.path / TABLE), ExitStack() as cleanup:
        problems, study = out.problems(), out.study()
        rows = _rows(out, problems["failed"])
        headers, notes = _headers(out, rows)
        notes += _unmet_rows(rows)
        wanted = [name for name in STACKED if name in headers] if stack() else []
        stacks = {name: stacked_columns(name, headers[name].values()) for name in wanted}
        columns = _columns(rows)
        taken = {*columns, *(name for own in stacks.values() for name in own)}
        theirs = _add_participants(rows, study["participants_by_input"], taken)
        columns = list(dict.fromkeys([*_NAMES, *theirs, *columns]))
        rows = [dict.fromkeys(columns) | row for row in rows]

        files: dict[str, Content] = {TABLE: _cohort_csv(rows, columns, theirs)}
        described = {TABLE: columns}
        for name, own in stacks.items():
            first = [*IDENTIFYING, *(theirs if name != "strides.csv" else ())]
            done = (row for row in rows if row["status"] == "ok" and row["name"] in headers[name])
            parts = [Part(out.path / row["name"], row | row["theirs"]) for row in done]
            files[name] = partial = out.path / f".partial-{name}"
            cleanup.callback(partial.unlink, missing_ok=True)
            write_stack(partial, name, parts, first, own)
            described[name] = [*first, *own]
        for name, by_input in headers.items():
            described[f"*/{name}"] = list(dict.fromkeys(chain.from_iterable(by_input.values())))
        files[DICTIONARY] = as_csv(dictionary(described, set(theirs) - {"height_m"}))
        skipped = [entry for _, entry in sorted(problems["skipped"].items())]
        page = cohort_page(rows, skipped, FLAGS, [*study["notes"].get("tables", []), *notes], list(stacks))
        COHORT.write(out.path, files | {INDEX: as_bytes(page)})
    return rows, notes


def _columns(rows: list[Row]) -> list[str]:
    varying = dict.fromkeys(name for row in rows for name in row if name.endswith("_per_day"))
    optional = [name for name in _OPTIONAL_COLUMNS if any(name in row for row in rows)]
    return list(dict.fromkeys([*_NAMES, *_FIRST_COLUMNS, *varying, *optional, *_LAST_COLUMNS]))


def _add_participants(rows: list[Row], by_input: dict[str, dict[str, str]], taken: set[str]) -> list[str]:
    """Returns their columns. One that has the name of one of harnet's becomes participant_<name>."""
    given = dict.fromkeys(name for row in rows for name in by_input.get(row["absolute_path"], ()))
    names = {}
    for name in given:
        names[name] = name
        while (names[name] in taken and name != "height_m") or (names[name] != name and names[name] in given):
            names[name] = f"participant_{names[name]}"
    for row in rows:
        cells = by_input.get(row["absolute_path"], {})
        row["theirs"] = {names[name]: cell for name, cell in cells.items()}
    return list(names.values())


def _cohort_csv(rows: list[Row], columns: list[str], theirs: list[str]) -> bytes:
    def cell(row: Row, name: str) -> Any:
        if name in theirs and (name != "height_m" or not row.get(name)):
            text = row["theirs"].get(name)
            return float(text) if text and text[0] in "+-" and guarded(text) == text else text
        if name in _CORRECTIONS and row[name] is None and row["corrected_s"] == 0:
            return 0.0
        value = " ".join(row[name]) if isinstance(row[name], list) else row[name]
        return as_bytes(value).decode() if isinstance(value, str) else value

    table = pd.DataFrame([[cell(row, name) for name in columns] for row in rows], columns=columns)
    table["start_time"] = table["start_time"].fillna("NA")
    return as_csv(table.astype({name: "Int64" for name in _COUNTS if name in columns}))


def _headers(out: OutputFolder, rows: list[Row]) -> tuple[dict[str, dict[str, list[str]]], list[str]]:
    """The columns of each table in each input's folder, and a note on those that cannot be stacked."""
    headers: dict[str, dict[str, list[str]]] = {}
    altered = []
    for row in (row for row in rows if row["status"] == "ok"):
        for name in (name for name in RESULT.signs if name.endswith(".csv")):
            if not (header := header_of(out.path / row["name"] / name)):
                continue
            if name in STACKED and "start_s" not in header:
                altered.append(f"{row['name']}/{name}")
            else:
                headers.setdefault(name, {})[row["name"]] = header
    sentence = "Left out of the stacked tables, since it is no longer as harnet wrote it: {}."
    return headers, [*about(altered, sentence, "left_out")]


def _unmet_rows(rows: list[Row]) -> list[str]:
    """A row that fits several of a person's recordings need lie in only one."""
    records = [row["corrections"] for row in rows if row.get("corrections")]
    met = {text for record in records for text in record["shared_rows_met"]}
    unmet = [text for record in records for text in record["rows_outside"] if text not in met]
    return [*about(unmet, "These rows were not used, since nothing was recorded then: {}.", "left_out", 20)]


def _rows(out: OutputFolder, failures: dict[str, dict[str, Any]]) -> list[Row]:
    by_key = _result_rows(out)
    for key, failure in failures.items():
        by_key[key] = _failure_row(key, failure, by_key.get(key))
    rows = sorted(by_key.values(), key=lambda row: (row["absolute_path"] or "", row["name"]))
    _flag_comparisons([row for row in rows if row["comparable"]])
    return rows


def _result_rows(out: OutputFolder) -> dict[str, Row]:
    """A row for each input. If several folders hold its result, the one that harnet wrote last is used."""
    rows: dict[str, Row] = {}
    ranks: dict[str, tuple[bool, bool]] = {}
    for result in stored_results(out.path):
        rank = (result.in_own_folder, result.placed_by_harnet)
        if result.key not in ranks or rank > ranks[result.key]:
            rows[result.key], ranks[result.key] = _result_row(result), rank
    return rows


def _result_row(result: StoredResult) -> Row:
    summary = result.summary
    row = {
        "name": result.folder.name,
        "status": "ok",
        **{name: summary[name] for name in ("start", "recorded_s", "model")},
        **dict(zip(("start_time", "utc_offset_h"), wall_clock(summary["start"]), strict=True)),
        "warnings": " ".join(summary["warnings"]),
    }
    if not result.recorded_input:
        reason = "An earlier version of harnet wrote this result. Run its input again."
        return row | {
            "absolute_path": None,
            "valid_days": None,
            "reason": reason,
            "flags": [],
            "comparable": None,
        }
    samples = json.dumps([summary.get(name) for name in ("n_samples", "start", "channels", "samples_crc32")])
    protocol = json.dumps(
        {name: value for name, value in summary["settings"].items() if name not in _PERSONAL}
    )
    if gait := summary.get("gait"):
        row |= gait["measures"]
        row |= {"height_m": summary["settings"]["height_m"], "gait_reason": why_not_measured(gait)}
    if corrections := summary.get("corrections"):
        row |= corrections["totals"] | {"corrections": corrections}
    return row | {
        **_who(result.identity, summary.get("placement") or summary["settings"]["placement"]),
        "input": summary["input"],
        "absolute_path": result.key,
        **summary["measures"],
        "calibration_before_mg": summary["calibration"]["error_before_mg"],
        "calibration_after_mg": summary["calibration"]["error_after_mg"],
        "detector": summary.get("detector") or summary["settings"]["detector"],
        "doubtful_steps": summary.get("doubtful_steps"),
        "flags": _own_flags(summary),
        "comparable": (samples, protocol, result.timeline_source),
    }


def _who(identity: Identity, placement: str | None = None) -> Row:
    names = {"subject": identity.subject, "visit": identity.visit, "placement": identity.sensor or placement}
    return {name: text or None for name, text in names.items()}


def _failure_row(key: str, failure: dict[str, Any], earlier: Row | None) -> Row:
    return {
        **_who(Identity.stored(failure)),
        "input": failure["input"],
        "name": earlier["name"] if earlier else failure["name"],
        "status": failure["error"],
        "absolute_path": key,
        "reason": earlier and f"The result of an earlier run is kept in {earlier['name']}.",
        "flags": [],
        "comparable": None,
    }


def _own_flags(summary: dict[str, Any]) -> list[str]:
    has_clock = summary["start"] is not None
    raised = {
        "no_clock": not has_clock,
        "few_valid_days": has_clock and summary["measures"]["reason"] is not None,
        "non_wear": summary["not_worn_s"] > _NON_WEAR_SHARE * summary["recorded_s"],
        "gaps": sum(gap["duration_s"] for gap in summary["gaps"]) > _GAP_SHARE * summary["duration_s"],
        "clipping": summary["clipped_samples"] > 0,
        "sensor_fault": bool(summary.get("sensor_faults")),
        "not_calibrated": not summary["calibration"]["applied"],
        "no_steps": summary["step_validation"] is None,
        "doubtful_walking": summary.get("doubtful_walking", False),
        "corrected": bool(summary["measures"].get("corrected_s")),
    }
    return [flag for flag, is_raised in raised.items() if is_raised]


def _flag_comparisons(rows: list[Row]) -> None:
    """Add the flags that come from comparing rows: `duplicate`, `other_settings` and `other_model`."""
    copies = Counter(row["comparable"][0] for row in rows)
    protocols = Counter(row["comparable"][1] for row in rows)
    usual = max(protocols, key=protocols.__getitem__, default=None)
    models = Counter(row["comparable"][2] for row in rows if row["comparable"][2])
    usual_model = max(models, key=models.__getitem__, default=None)
    for row in rows:
        samples, protocol, model = row["comparable"]
        if copies[samples] > 1:
            row["flags"].append("duplicate")
        if protocol != usual:
            row["flags"].append("other_settings")
        if model and model != usual_model:
            row["flags"].append("other_model")
