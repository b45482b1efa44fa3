"""A DH3816, which has no known wire: as its program's export file, or behind a stand-in for its library."""

import math
import shutil
import struct
import subprocess
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any

from daq.errors import InputError
from simulators.instruments.base import Simulator

SCAN_TIME = 0.95  # s; the box scans about once a second
USUAL_DELAY = 3.0  # s that a late program holds its rows back
LIBRARY_SOURCE = Path(__file__).with_name("dh3816_library.c")


class _StrainBox(Simulator, ABC):
    """Appends to a file once a second. A late program saves its scans up, and a lost box gives none."""

    noise_counts = 0.7

    def _begin(self, name: str, opening: bytes) -> None:
        self.folder = self.setup.scratch / self.setup.name
        self.folder.mkdir()
        self._file = (self.folder / name).open("wb", buffering=0)
        self._file.write(opening)
        self._sensors = [source.sensor.read for source in self.inputs]
        self._scanned = self._written = -math.inf
        self._held = b""
        self._delays = {f: f.size_in("s", USUAL_DELAY) for f in self.setup.faults if f.kind == "late"}

    @abstractmethod
    def _record(self, now: float, faults: set[str]) -> bytes:
        """One scan, as it goes into the file."""

    def tick(self) -> None:
        now = self.setup.clock.monotonic()
        if now - self._scanned < SCAN_TIME:
            return
        self._scanned = now
        if not self.setup.faults:
            self._file.write(self._record(now, set()))
            return
        active = [fault for fault in self.setup.faults if fault.active(now)]
        faults = {fault.kind for fault in active}
        if faults.isdisjoint(("silence", "unplug")):
            self._held += self._record(now, faults)
            if now - self._written >= max((self._delays.get(fault, 0.0) for fault in active), default=0.0):
                self._file.write(self._held)
                self._held, self._written = b"", now

    def close(self) -> None:
        self._file.close()


class ExportingProgram(_StrainBox):
    """The layout is a plausible one, since no real export was to be had."""

    def prepare(self) -> None:
        names = [f"{source.settings['column']}({self.settings['unit']})" for source in self.inputs]
        header = "\t".join(["时间(s)", *names])
        self._begin("export.txt", f"静态应变测试数据\r\n{header}\r\n".encode("gb18030"))
        resolution = self.settings["resolution"] or 0.01
        self._layout = b"%.2f" + b"\t%%.%df" % max(0, math.ceil(-math.log10(resolution))) * len(names)
        self._torn = False

    def redirect(self) -> dict[str, Any]:
        return {"file": str(self.folder / "export.txt"), "encoding": "gb18030", "decimal": "point"}

    def _record(self, now: float, faults: set[str]) -> bytes:
        row = self._layout % (now, *[sensor() for sensor in self._sensors])
        was_torn, self._torn = self._torn, "torn" in faults
        if self._torn:
            return b"" if was_torn else row[:-1]
        if "checksum" in faults:
            row = row.replace(b"\t", b"\xff", 1)
        return b"\r\n" * was_torn + row + b"\r\n"


class Library(_StrainBox):
    """Compiles dh3816_library.c, which hands out the samples that this appends to `samples`."""

    def prepare(self) -> None:
        compiler = shutil.which("cc") or shutil.which("gcc")
        if compiler is None:
            raise InputError("simulating dh3816-sdk needs a C compiler (cc or gcc); dh3816-export does not")
        names = [source.settings["input"][2:].split("-") for source in self.inputs]
        places = [(int(box) - 1, int(channel) - 1) for box, channel in names]
        boxes, channels = (max(numbers) + 1 for numbers in zip(*places, strict=True))
        self._slots = [box * channels + channel for box, channel in places]
        self._size = boxes * channels
        self._begin("samples", struct.pack("=ii", boxes, channels))
        self._path = self.folder / "library.dll"
        command = [compiler, "-shared", "-fPIC", "-o", str(self._path), str(LIBRARY_SOURCE)]
        if (done := subprocess.run(command, capture_output=True, text=True, errors="replace")).returncode:
            self.close()
            raise InputError(f"the stand-in for the DH3816 library did not compile: {done.stderr[:300]}")

    def redirect(self) -> dict[str, Any]:
        return {"library": str(self._path), "config_folder": str(self.folder)}

    def _record(self, now: float, faults: set[str]) -> bytes:
        if "torn" in faults:  # the library passes on whole samples only
            return b""
        values = [math.nan] * self._size
        if "checksum" not in faults:
            for slot, sensor in zip(self._slots, self._sensors, strict=True):
                values[slot] = sensor()
        return struct.pack(f"={self._size}f", *values)
