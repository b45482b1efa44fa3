"""A pullout that follows the trilinear law exactly."""

import numpy as np

from daq.records import ChannelInfo, Event
from daq.runs.model import Channel, Run, RunHeader

AREA_M2 = np.pi * 0.038 * 0.1


def pullout(peak_kPa=25.0, name="A1", events=()):
    time = np.arange(1200.0)
    slip = time / 60
    force = np.interp(slip, [0, 3, 8], [0, peak_kPa, peak_kPa / 2]) * AREA_M2
    force += np.random.default_rng(1).normal(0, 1e-4, len(time))
    channels = {
        name: Channel(ChannelInfo(name, unit, name), time, value, np.zeros(len(time), np.uint8))
        for name, unit, value in (("force", "kN", force), ("displacement", "mm", slip))
    }
    header = RunHeader(
        tuple(channel.info for channel in channels.values()),
        specimen={"name": name, "diameter_mm": 38.0, "length_mm": 100.0},
        fits=("trilinear",),
    )
    stage = Event(0.0, "stage_start", "Pull: begun.", {"name": "Pull", "step": "pull", "index": 0})
    return Run(header, channels, (stage, *events), duration_s=time[-1])
