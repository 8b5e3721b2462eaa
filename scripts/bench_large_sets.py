"""Peak memory of reading generated files in the layouts of CAPTURE-24 and HHAR, and cutting their windows.

    python scripts/bench_large_sets.py

Each read is a fresh process with an empty cache (Linux). It prints the figures of docs/datasets.md, and
needs some gigabytes of temporary space.
"""

import os
import shutil
import zipfile
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyarrow as pa
from bench_week import run
from pyarrow import csv

IMPORT = "import sys; from harnet.config import compose; from harnet.evaluation.protocol import Protocol"
READ = f"{IMPORT}; Protocol.from_config(compose(sys.argv[1:])).prepare()"
PHONES_HZ = {"nexus4": 200, "s3": 150, "s3mini": 100, "samsungold": 50}
PHONE_S = 1450  # of each of nine people with each of eight phones, which makes 13 million rows


def axes(rows: int, gravity: float) -> dict[str, np.ndarray]:
    values = np.random.default_rng(0).normal([0, 0, gravity], 0.1, (rows, 3))
    return dict(zip("xyz", values.round(4).T, strict=True))


def halves(rows: int, *labels: str) -> pa.Array:
    return pa.array(labels).take(np.arange(rows) * len(labels) // rows)


def write_capture24(root: Path, rows: int) -> None:
    (root / "annotation-label-dictionary.csv").write_text(
        "annotation,label:Walmsley2020\nsleeping,sleep\nwalking,light\n"
    )
    times = np.datetime64("2016-11-13", "ms") + 10 * np.arange(rows)
    table = pa.table({"time": times, **axes(rows, 1), "annotation": halves(rows, "sleeping", "walking")})
    with pa.CompressedOutputStream(root / "P001.csv.gz", "gzip") as file:
        csv.write_csv(table, file)


def phone_rows(person: str, model: str, number: int, gravity: float) -> pa.Table:
    index = np.arange(rows := PHONE_S * PHONES_HZ[model])
    created_ns = 1_400_000_000 * 10**9 + index * 10**9 // PHONES_HZ[model]
    clocks = {"Index": index, "Arrival_Time": created_ns // 10**6, "Creation_Time": created_ns}
    names = {"User": person, "Model": model, "Device": f"{model}_{number}"}
    texts = {key: halves(rows, name) for key, name in names.items()} | {"gt": halves(rows, "sit", "walk")}
    return pa.table(clocks | axes(rows, gravity) | texts)


def write_hhar(root: Path) -> None:
    inner = root / "Activity recognition exp.zip"
    with zipfile.ZipFile(inner, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for kind, gravity in (("accelerometer", 9.81), ("gyroscope", 0.0)):
            with archive.open(f"{inner.stem}/Phones_{kind}.csv", "w", force_zip64=True) as file:
                for place, phone in enumerate(product("abcdefghi", PHONES_HZ, (1, 2))):
                    options = csv.WriteOptions(include_header=not place)
                    csv.write_csv(phone_rows(*phone, gravity), file, options)
    with zipfile.ZipFile(root / "hhar.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.write(inner, inner.name)
    inner.unlink()


def main() -> None:
    print(f"Python and its libraries: {run('-c', IMPORT)['peak_mb']:.0f} MB")
    with TemporaryDirectory() as folder:
        root, cache = Path(folder, "data"), Path(folder, "cache")
        os.environ["HARNET_CACHE"] = str(cache)
        for name, rows in (("capture24", 10**6), ("capture24", 10**7), ("hhar", None)):
            root.mkdir()
            if rows:
                write_capture24(root, rows)
            else:
                write_hhar(root)
            peak_mb = run("-c", READ, f"data={name}", f"data.root={root}")["peak_mb"]
            print(f"{name}, {rows or 'all its'} rows: {peak_mb:.0f} MB")
            shutil.rmtree(root)
            shutil.rmtree(cache)


if __name__ == "__main__":
    main()
