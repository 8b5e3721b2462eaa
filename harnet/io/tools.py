"""The few facts about each tool that its tables do not state in their header row."""

import re
from dataclasses import dataclass, field

from harnet.io.layout import Layout


@dataclass
class Facts:
    """`units` outrank inference; `likely_units` serve only where inference has no answer."""

    tool: str | None = None
    names: list[str] | None = None
    units: dict[str, str] = field(default_factory=dict)
    likely_units: dict[str, str] = field(default_factory=dict)
    rate_hz: float | None = None
    start: str | None = None
    zone: str | None = None
    date_order: str | None = None
    placement: str | None = None
    wraps_at: float | None = None
    gravity_free: bool = False
    event_rows: bool = False  # a row for each event of any sensor, the other values repeated


def recognise(layout: Layout, file_name: str) -> Facts:
    text = layout.preamble
    header = [re.sub(r"\(.*|\s", "", cell).lower() for row in layout.headers for cell in row]

    def stated(pattern: str) -> str | None:
        match = re.search(pattern, text, re.IGNORECASE)
        return match[1].strip() if match else None

    facts = Facts(zone=stated(r"time ?zone\W+((?:GMT|UTC)\s*[+-][\d:]+|[+-]\d\d:\d\d|[a-z]+/[\w/+-]+)"))
    if rate := stated(r"(?:\bat|frequency|rate)\W+(\d+(?:[.,]\d+)?)\s*Hz"):
        facts.rate_hz = float(rate.replace(",", "."))
    if "actigraph" in text.lower():
        facts.tool, facts.units = "ActiGraph", {"acc": "g", "gyro": "deg/s"}
        order = (stated(r"date format\s+([dmy])") or "").lower()
        facts.date_order = {"d": "dmy", "m": "mdy"}.get(order)
        day, clock = stated(r"start date\W+([\d/.-]+)"), stated(r"start time\W+([\d:]+)")
        facts.start = f"{day} {clock}" if day and clock else None
    elif "geneactiv" in text.lower():
        facts.tool, facts.units = "GENEActiv", {"acc": "g"}
        facts.names = ["time", "acc_x", "acc_y", "acc_z"] + [""] * (layout.width - 4)
        place = stated(r"device location code[,;\t \"]+([a-z][a-z ]*)")
        facts.placement = place and place.lower().replace(" ", "_")
    elif "sampletimefine" in header:
        facts.tool, facts.units, facts.wraps_at = (
            "Xsens DOT",
            {"acc": "m/s2", "gyro": "deg/s", "time": "us"},
            2.0**32,
        )
        facts.start = stated(r"starttime\W+(\d[^,;\t\n\"]+)")
    elif {"seconds_elapsed", "secondselapsed"} & set(header):
        facts.tool, facts.units = "Sensor Logger", {"acc": "m/s2", "gyro": "rad/s", "mag": "uT"}
        facts.gravity_free = file_name.lower().startswith("accelerometer.")
    elif {"gfx", "at", "atotal"} & set(header) or (
        {"ax", "wx"} <= set(header) and not text.split("\n")[0].strip()
    ):
        facts.tool, facts.event_rows = "Physics Toolbox", True
        facts.units = {"acc": "g" if "gfx" in header else "m/s2", "gyro": "rad/s", "mag": "uT"}
    else:
        marks = {"Shimmer": "_cal", "LPMS": "framenumber", "MetaWear": "x-axis"}
        facts.tool = next(
            (tool for tool, mark in marks.items() if any(name.endswith(mark) for name in header)), None
        )
    return facts
