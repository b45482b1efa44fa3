"""A simulated rig on real ports, and the rig file that points at it."""

from typing import Any

import tomlkit

from daq.clock import Clock
from daq.errors import InputError
from daq.rig.model import Rig
from nailrig.core.rigs.scanners import SimulatedBench
from simulators.instruments.serving import Server

TICK = 0.05  # s
_SERVED = "[served]\n"
_HEADING = "# Written by 'nailrig simulate'. Its ports are those in the [served] tables at the end.\n"


def live_preamble(rig: Rig) -> str:
    """What every live file of this rig starts with."""
    return _HEADING + rig.text.replace("\r\n", "\n").rstrip() + "\n\n" + _SERVED


class ServedBench:
    def __init__(self, bench: SimulatedBench, clock: Clock, tcp: bool = False) -> None:
        rig = bench.rig
        if rig.served_by_simulator:
            raise InputError(
                f"{rig.path} was written by 'nailrig simulate'; give the rig that it was made from"
            )
        self.bench = bench
        self._clock = clock
        over_tcp = [name for name, link in rig.links.items() if tcp or link.tcp]
        self._server = Server(bench.buses, over_tcp, bench.folder, clock)
        self.ports = self._server.ports

    def live_text(self) -> str:
        rig = self.bench.rig
        served: dict[str, Any] = {"name": rig.name, "folder": str(rig.folder), "ports": dict(self.ports)}
        redirected = {name: simulator.redirect() for name, simulator in self.bench.simulators.items()}
        if instruments := {name: settings for name, settings in redirected.items() if settings}:
            served["instruments"] = instruments
        return live_preamble(rig) + tomlkit.dumps({"served": served}).removeprefix(_SERVED)

    def serve_tick(self) -> None:
        """Answer requests for a twentieth of a second."""
        self.bench.tick()
        end = self._clock.monotonic() + TICK
        while (remaining := end - self._clock.monotonic()) > 0:
            self._server.serve(remaining)

    def close(self) -> None:
        self._server.close()
