"""Recordings in the cache: they equal those in memory, and their files come and go as they should."""

import copy
import logging
import os
import pickle
import shutil
import subprocess
import sys
import weakref
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import as_table, person, python, walk

import harnet
from harnet import HarnetError, Recording, Windows
from harnet.core import samples
from harnet.core.channels import unnamed_channels
from harnet.core.recording import changed, with_channels
from harnet.core.samples import DiskSamples, with_signs
from harnet.datasets.folder import Folder
from harnet.datasets.in_memory import InMemory
from harnet.datasets.preparation import DataSettings, prepare
from harnet.datasets.study.checks import people
from harnet.report.labelled_signal import timeline
from harnet.runtime import progress
from harnet.signal.filters import Median
from harnet.storage.sample_files import on_disk

SPILL = (
    "import harnet, numpy as np; from harnet.storage.sample_files import on_disk\n"
    "own = on_disk(harnet.Recording(np.ones((9, 1)), 50, ['acc_x']))\n"
)


@pytest.fixture(autouse=True)
def _own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("HARNET_CACHE", str(tmp_path / "cache"))


def sample_files(part="scratch"):
    return [path for path in Path("cache", part).glob("*/*") if not path.suffix]


def write_study():
    Path("study").mkdir()
    for number in (1, 2):
        table = as_table(walk([(4, False), (4, True)], cadence_hz=1.5 + number / 5))
        table.assign(label=["still"] * 200 + ["walk"] * 200, subject=f"P{number}").to_csv(
            f"study/{number}.csv", index=False
        )
    return Path("study")


def load(root):
    return [item for item in Folder().load(root) if isinstance(item, Recording)]


@given(st.data())
def test_windows_on_disk_are_slices_of_the_arrays(data):
    rng = np.random.default_rng(0)
    arrays = [rng.normal(size=(count, 4)).astype(np.float32) for count in (70_000, 50)]
    recordings = [on_disk(Recording(array, 50, unnamed_channels(4))) for array in arrays]
    for _ in range(data.draw(st.integers(0, 3))):
        width = arrays[0].shape[1]
        if data.draw(st.booleans()):
            columns = data.draw(st.lists(st.integers(0, width - 1), min_size=1, unique=True))
            arrays = [array[:, columns] for array in arrays]
            recordings = [with_channels(own, columns) for own in recordings]
        else:
            signs = np.array(data.draw(st.lists(st.sampled_from([1, -1]), min_size=width, max_size=width)))
            arrays[0] = arrays[0] * signs
            recordings[0] = changed(recordings[0], signals=with_signs(recordings[0].samples, signs))
    source, starts = np.array([0, 0, 0, 0, 1, 1]), np.array([0, 65_530, 65_540, 69_980, 3, 30])
    windows = Windows(tuple(recordings), source, starts, source, 20, 10)
    expected = np.array([arrays[own][at : at + 20].T for own, at in zip(source, starts, strict=True)])
    rows = np.array(data.draw(st.lists(st.integers(0, 5))), int)
    assert np.array_equal(windows.array(), expected)
    assert np.array_equal(windows.gather(rows), expected[rows])
    assert np.array_equal(recordings[0].signals, arrays[0])


def test_replace_leaves_a_recording_on_disk_and_edits_are_never_lost():
    whole = person()
    stored = on_disk(whole)
    renamed = replace(stored, subject="other", labels=["a"] * len(whole), classes=())
    assert renamed.samples is stored.samples and (renamed.classes, renamed.labels.max()) == (("a",), 0)
    assert np.array_equal(stored.labels, whole.labels) and stored.to_frame().equals(whole.to_frame())
    assert np.array_equal(replace(stored, signals=stored.signals[::-1]).signals, whole.signals[::-1])
    doubled = replace(stored, signals=2 * stored.signals)
    assert np.array_equal(doubled.signals, 2 * whole.signals)
    for array in (stored.signals, stored.labels):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
    read = harnet.read(whole.to_frame())
    read.signals[0], read.labels[0] = 7, -1
    assert (read.signals[0, 0], read.label_runs.values[0]) == (7, -1)


def test_a_plugins_recordings_are_let_go_one_by_one_and_their_files_when_dropped():
    arrays = []

    def made(number):
        assert all(earlier() is None for earlier in arrays)
        recording = person(number)
        arrays.append(weakref.ref(recording.signals))
        return recording

    class Mine(harnet.Dataset):
        def load(self, root):
            for number in (1, 2, 3):
                yield made(number)

    data = prepare(Mine(), DataSettings("mine"), [Median()])
    assert len(sample_files()) == 6  # filtered, and as read, by which a model knows its people again
    kept = copy.deepcopy(data.windows.recordings[0])
    del data
    assert len(sample_files()) == 1 and kept.signals.shape == person(1).signals.shape
    del kept
    assert not sample_files()


def test_other_processes_read_a_file_but_never_delete_it():
    stored = on_disk(person())
    Path("handle").write_bytes(pickle.dumps(stored))
    assert Path("handle").stat().st_size < 3000
    code = "import pickle; print(float(pickle.load(open('handle', 'rb')).signals[5, 2]))"
    assert float(python("-c", SPILL + code)) == person().signals[5, 2]
    assert np.array_equal(stored.signals, person().signals) and len(sample_files()) == 1


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_that_ends_leaves_its_parents_files():
    code = "import os, sys\nif not os.fork():\n    del own\n    sys.exit()\nos.wait()\n"
    code += "import subprocess; subprocess.run([sys.executable, '-c', sys.argv[1]])\nprint(own.signals.sum())"
    assert python("-c", SPILL + code, SPILL).strip() == "9.0"
    assert not list(Path("cache/scratch").iterdir())


def test_what_a_killed_process_left_is_cleared():
    subprocess.run([sys.executable, "-c", SPILL + "import os; os._exit(9)"], check=False)
    (left,) = sample_files()
    on_disk(person())
    assert not left.parent.exists()


@pytest.mark.parametrize("harm", ["deleted", "cut", "overwritten"])
def test_harm_to_the_cache_is_an_error_in_use_and_mended_at_the_next_start(harm):
    root = write_study()
    before = load(root)
    expected = [recording.signals.copy() for recording in before]
    assert not sample_files()
    for path in sample_files("datasets"):
        content, later_ns = path.read_bytes(), path.stat().st_mtime_ns + 10**10
        path.write_bytes(content[:-12] if harm == "cut" else bytes(12) + content[12:])
        os.utime(path, ns=(later_ns, later_ns))  # a file's clock may tick too slowly for this test
    if harm == "deleted":
        shutil.rmtree("cache")
    for use in (lambda: before[0].signals, lambda: next(before[0].blocks())):
        with pytest.raises(HarnetError, match="cannot be read from the cache"):
            use()
    assert np.array_equal([recording.signals for recording in load(root)], expected)
    assert len(sample_files("datasets")) == 2


def test_an_unwritable_cache_costs_one_warning(monkeypatch):
    root, warnings = write_study(), []
    expected = prepare(Folder(), DataSettings("folder", str(root)), [Median()]).digest()
    Path("file").touch()
    monkeypatch.setenv("HARNET_CACHE", "file")
    monkeypatch.setattr(logging.Logger, "warning", lambda _, text, *values: warnings.append(text % values))
    assert prepare(Folder(), DataSettings("folder", str(root)), [Median()]).digest() == expected
    assert len(warnings) == 1 and "Set HARNET_CACHE" in warnings[0]


@pytest.mark.skipif(os.name == "nt", reason="needs a limit on the size of files")
def test_a_cache_that_fills_up_in_mid_recording_loses_nothing():
    code = (
        "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1001, 1001))\n"
        "from harnet.storage.sample_files import write_samples\n"
        "x = np.arange(900).reshape(-1, 3); print(np.array_equal(write_samples(np.split(x, 10)), x))"
    )
    assert python("-B", "-c", SPILL + code).strip() == "True"


def test_paths_in_a_list_bring_their_labels_and_people():
    paths = sorted(write_study().iterdir())
    recordings = list(InMemory(paths).load(Path()))
    assert [(r.name, r.subject, r.classes) for r in recordings] == [
        (name, f"P{name}", ("still", "walk")) for name in "12"
    ]
    assert isinstance(recordings[0].samples, DiskSamples)
    assert np.array_equal(recordings[0].signals, harnet.read(paths[0]).signals)
    assert recordings[0].labels.tolist() == [0] * 200 + [1] * 200
    Path("empty.csv").touch()
    for name, cause in (("none.csv", "no such file"), ("empty.csv", "it is empty")):
        with pytest.raises(HarnetError, match=f"{name}.*{cause}"):
            InMemory([name])


def test_copies_are_found_however_the_fingerprints_are_split(monkeypatch):
    monkeypatch.setattr(people, "_SORTED_AT_ONCE", 7)
    (note,) = people.shared_signals([person(1), person(2), replace(person(1), subject="twin", name="")])
    assert "synthetic01 of synthetic01 = twin" in note


def test_a_drawing_is_the_same_in_blocks(monkeypatch):
    recording = replace(person(), gaps=[(500, 30.0)])
    whole = timeline(recording, 70)
    monkeypatch.setattr(samples, "BLOCK_SAMPLES", 50)
    assert timeline(on_disk(recording), 70) == whole


def test_long_work_tells_its_progress_where_there_is_no_terminal(monkeypatch):
    lines = []
    monkeypatch.setattr(progress.log, "info", lambda text, *values: lines.append(text % values))
    monkeypatch.setattr(progress, "_LINE_EVERY_S", 0)
    prepare(Folder(), DataSettings("folder", str(write_study())))
    assert {"Reading recordings: 50% done", "Preprocessing: 100% done"} <= set(lines)
