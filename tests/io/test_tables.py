import bz2
import gzip
import lzma
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import as_table, walk

import harnet
from harnet.core.recording import GRAVITY
from harnet.io import dates
from harnet.io.table import text

TRUTH = walk([(2, False), (4, True)])
TABLE = as_table(TRUTH)
CLEAN = TABLE.to_csv(index=False, lineterminator="\n")
START = pd.Timestamp("2024-03-25 13:59:58")
STAMPS = START + pd.to_timedelta(TABLE["time"], unit="s").dt.round("ms")
MILLISECONDS = (TABLE["time"] * 1000).round().astype(int)


def read(content, name="file.csv", **options):
    with open(name, "wb") as handle:  # noqa: PTH123
        handle.write(content.encode() if isinstance(content, str) else content)
    return harnet.read(name, **options)


def assert_true(recording):
    assert (recording.rate_hz, recording.gaps) == (50, ())
    assert [(c.kind, c.axis, c.gravity_free) for c in recording.channels] == [
        ("acc", axis, False) for axis in "xyz"
    ]
    np.testing.assert_allclose(recording.signals, TRUTH.signals, atol=2e-3)


def csv(table=TABLE, **options):
    return table.to_csv(**{"index": False, "lineterminator": "\n", **options})


def named(*names, scale=1.0):
    return csv((TABLE * [1, scale, scale, scale]).set_axis(names, axis=1))


SPELLINGS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16": csv(sep="\t").encode("utf-16"),
    "utf16 without a mark": CLEAN.encode("utf-16-be"),
    "code page": named("Zeit", *(f"Beschleunigung {a} (m/s²)" for a in "xyz")).encode("cp1252"),
    "semicolons and commas": csv(sep=";", decimal=","),
    "quoted commas": csv(decimal=","),
    "spaces": CLEAN.replace(",", "   "),
    "comma and space": CLEAN.replace(",", ", "),
    "old line ends": CLEAN.replace("\n", "\r"),
    "upper case": CLEAN.upper(),
    "titles": "Trial 3, left hip\n2024,,,\n\n" + CLEAN,
    "blank rows": CLEAN.replace("\n1.0,", "\n\n,,,\n   \n1.0,"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "footer": CLEAN + "End of recording\n",
    "row of units": named("t", "ax", "ay", "az", scale=1000 / GRAVITY).replace("\n", "\ns,mg,mg,mg\n", 1),
    "two header rows": ",Accelerometer,,\n" + named("time", "x", "y", "z"),
    "other order, extra columns": csv(TABLE.assign(note="a, b", euler_x=1.0).iloc[:, ::-1], index=True),
    "g from gravity": named("time", "x", "y", "z", scale=1 / GRAVITY),
    "milliseconds": csv(TABLE.assign(time=MILLISECONDS)),
    "thousands": csv(TABLE.assign(time=MILLISECONDS.map("{:,}".format))),
    "time of day past midnight": csv(
        TABLE.assign(time=(STAMPS + pd.Timedelta("10h")).dt.strftime("%H:%M:%S.%f"))
    ),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zstd": pa.compress(CLEAN.encode(), "zstd", asbytes=True),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_spelling_reads_as_the_clean_file(spelling):
    assert_true(read(SPELLINGS[spelling]))


@pytest.mark.parametrize("suffix", ["parquet", "xlsx"])
def test_other_containers(suffix):
    getattr(TABLE.assign(time=STAMPS), {"parquet": "to_parquet", "xlsx": "to_excel"}[suffix])(
        f"file.{suffix}"
    )
    recording = harnet.read(f"file.{suffix}")
    assert_true(recording)
    assert recording.start == START


@pytest.mark.parametrize(
    "pattern",
    [
        "%Y-%m-%dT%H:%M:%S.%f",
        "%d/%m/%Y %H:%M:%S.%f",
        "%m/%d/%Y %I:%M:%S.%f %p",
        "%d.%m.%y %H:%M:%S,%f",
        "%d-%b-%Y %H:%M:%S.%f",
        "%B %d, %Y %H:%M:%S.%f",
        "%Y/%m/%d %H:%M:%S",
    ],
)
def test_dates(pattern):
    recording = read(csv(TABLE.assign(time=STAMPS.dt.strftime(pattern))))
    assert_true(recording)
    assert recording.start == START


@pytest.mark.parametrize("per_second", [1, 10**3, 10**6, 10**9])
def test_epoch_times(per_second):
    stamps = (
        1_700_000_000 + TABLE["time"]
        if per_second == 1
        else (1_700_000_000_000 + MILLISECONDS) * (per_second // 1000)
    )
    recording = read(csv(TABLE.assign(time=stamps)))
    assert_true(recording)
    assert recording.start == datetime(2023, 11, 14, 22, 13, 20, tzinfo=UTC)


@given(
    st.datetimes(datetime(1971, 1, 1), datetime(2100, 1, 1)), st.sampled_from(["Z", "+05:30", "-0400", "+01"])
)
def test_the_date_parser_agrees_with_python(moment, offset):
    text = moment.isoformat() + offset
    wall, offsets = dates.parse(pa.array([text]), dates.YMD)
    assert wall[0] - offsets[0] == pytest.approx(datetime.fromisoformat(text).timestamp(), abs=1e-5)


@pytest.mark.parametrize("first", ["2024-10-27 00:59:57Z", "2024-03-31 00:59:57Z"])
def test_daylight_saving(first):
    local = (STAMPS - START + pd.Timestamp(first)).dt.tz_convert("Europe/Berlin")
    assert_true(read(csv(TABLE.assign(time=local))))
    naive = csv(TABLE.assign(time=local.dt.tz_localize(None)))
    recording = read(naive, timezone="Europe/Berlin")
    assert_true(recording)
    assert (recording.start.timestamp(), recording.start.tzinfo) == (
        pd.Timestamp(first).timestamp(),
        ZoneInfo("Europe/Berlin"),
    )
    assert "--timezone" in " ".join(read(naive).warnings)


@pytest.mark.parametrize(
    ("content", "flag", "options"),
    [
        (csv(TABLE.drop(columns="time")), "--rate-hz", {"rate_hz": 50}),
        (csv(TABLE.assign(time=range(300))), "--rate-hz", {"rate_hz": 50}),
        (
            csv(TABLE.assign(time=STAMPS.dt.strftime("01/02/2024 %H:%M:%S.%f"))),
            "--date-order",
            {"date_order": "dmy"},
        ),
        (named("time", *(f"acc_{a} (g)" for a in "xyz")), "--acc-unit", {"acc_unit": "m/s2"}),
        (named("time", "x", "y", "z", scale=1 / 0.3048), "--acc-unit", {"acc_unit": "ft/s2"}),
        (named("time", "fwd", "side", "up"), "--columns", {"columns": "acc_x=fwd,acc_y=side,acc_z=UP"}),
        (csv(TABLE.assign(extra=1), header=False), "--columns", {"columns": "time,acc_x,acc_y,acc_z,-"}),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_what_is_ambiguous_names_the_flag_that_settles_it(content, flag, options):
    with pytest.raises(harnet.HarnetError, match=rf"^file\.csv: .*{flag}"):
        read(content)
    assert_true(read(content, **options))


def test_dropouts_are_filled_and_gaps_cost_nothing():
    table = TABLE.astype(object)
    table.loc[150:, "time"] += 86400 * 300
    table.loc[40, "acc_x"], table.loc[60, "acc_y"] = "#VALUE!", None
    recording = read(csv(table.drop([20, 21])))
    assert len(recording) == 300 and recording.gaps == ((150, pytest.approx(86400 * 300)),)
    assert "3 short dropouts" in " ".join(recording.warnings)


def test_clipping_non_wear_and_missing_gravity_are_flagged():
    def warnings(table, **options):
        return " ".join(read(csv(table), **options).warnings)

    assert "Clipping" in warnings(as_table(walk([(9, True)], size=14)).clip(upper=2 * GRAVITY))
    assert "not worn for 1.1 h" in warnings(as_table(walk([(60, True), (3960, False), (60, True)], 10)))
    assert "lacks gravity" in warnings(TABLE - [0, 0, 0, GRAVITY], acc_unit="m/s2")
    assert not warnings(TABLE, acc_unit="m/s2")


def test_a_long_file_is_the_same_in_small_chunks(monkeypatch):
    content = csv(as_table(walk([(1500, True)])), lineterminator="\r\n").encode("utf-16")
    whole = read(content)
    monkeypatch.setattr(text, "_CHUNK_BYTES", 100_001)
    assert len(whole) == 75_000 and np.array_equal(read(content).signals, whole.signals)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (CLEAN[:23], "no rows of numbers"),
        (np.random.default_rng(0).bytes(5000), "binary"),
        (bytes(5000), "binary"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:20], "truncated"),
        (b"PAR1 and no more", "damaged"),
        (b"PK\x03\x04 and no more", "damaged"),
        (CLEAN + "6.0,1e9,0,0\n", "no body-worn sensor"),
        (CLEAN.replace(",-", ",minus "), "no number"),
        (CLEAN + "1e12,1,1,9\n", "decades"),
        (csv(TABLE.assign(time=0.0)), "do not advance"),
        (csv(TABLE[::-1]), "backwards"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) <= 20 else "",
)
def test_bad_input_is_refused(content, cause):
    with pytest.raises(harnet.HarnetError, match=rf"^file\.csv.*{cause}"):
        read(content)


@given(
    st.sampled_from(sorted(SPELLINGS)),
    st.lists(
        st.tuples(
            st.floats(0, 1),
            st.integers(0, 40),
            st.binary(max_size=6) | st.sampled_from([b'"', b"\n", b",", b"-", b"e99"]),
        ),
        max_size=5,
    ),
)
def test_a_mangled_table_is_read_or_refused(spelling, edits):
    content = SPELLINGS[spelling]
    content = bytearray(content.encode() if isinstance(content, str) else content)
    for share, length, junk in edits:
        at = int(share**3 * len(content))
        content[at : at + length] = junk
    try:
        assert 0 < len(read(bytes(content))) < 10_000
    except harnet.HarnetError as error:
        assert str(error).startswith("file.csv")
