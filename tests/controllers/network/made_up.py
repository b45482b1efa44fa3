"""Statuses, events and rig tables for tests that need no controller."""

from types import SimpleNamespace

from daq.records import Event

UTC = 1_800_000_000.0


def reading(value, unit, role=""):
    quality = "no answer" if value is None else "good"
    return {"value": value, "unit": unit, "quality": quality, "age_s": 0.0, "role": role, "typed": False}


def status(**changes):
    return {
        "path": "/data/a1.h5",
        "rig": "box-2",
        "procedure": "creep",
        "specimen": "A1",
        "simulated": False,
        "pid": 100,
        "outcome": "running",
        "reason": "",
        "mode": "running",
        "moving": False,
        "can_jog": False,
        "time_s": 600.0,
        "utc": UTC,
        "silent_s": 0.0,
        "stage": "Hold 2 kN",
        "stage_index": 2,
        "stage_count": 8,
        "stage_time_s": 60.0,
        "progress": "0.013 mm in the last 24 h",
        "fraction": None,
        "time_left_s": None,
        "prompt": None,
        "alarms": [],
        "limits": {"force": 9.0},
        "problems": {},
        "readings": {
            "force": reading(2.004, "kN", "force"),
            "displacement": reading(None, "mm", "displacement"),
        },
        **changes,
    }


def prompt(kind="load", text="Add one 20 kg weight.", identity=1):
    return {"id": identity, "kind": kind, "text": text, "choices": [], "channel": None}


def event(kind, message="Something happened.", level="info", /, **data):
    return Event(590.0, kind, message, data, level)


def rig(folder, notify=None, broker=None):
    return SimpleNamespace(notify=notify, broker=broker, folder=folder, path=folder / "rig.toml")
