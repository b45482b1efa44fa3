"""Real ports: serial ones through pyserial, and TCP."""

import contextlib
import errno
import re
import socket
import time

import serial
from filelock import FileLock, Timeout

from daq.config.home import home_folder
from daq.links.adapters import list_adapters, ports_with, what_is_plugged_in
from daq.links.failures import LinkDown, PortHeld, Unsupported
from daq.links.link import LONGEST_REPLY, Port
from daq.links.settings import LinkSettings
from daq.system import serial_errors

# pyserial reconfigures the port whenever its time-out is changed, so that stays at this one value.
READ_SLICE = 0.005  # s
WRITE_TIMEOUT = 1.0  # s; pyserial counts a busy PC against it, even when the bytes went out
CONNECT_TIMEOUT = 2.0  # s

_PORT_ERRORS = serial_errors()


def real_port(settings: LinkSettings, if_missing: str = "", full_duplex: bool = False) -> Port:
    """`if_missing` replaces the usual advice about a port that is not there."""
    if settings.tcp:
        return TcpPort(settings, settings.tcp, if_missing)
    return SerialPort(settings, if_missing, full_duplex)


class SerialPort:
    now = staticmethod(time.perf_counter)

    def __init__(self, settings: LinkSettings, if_missing: str, full_duplex: bool) -> None:
        self._settings = settings
        self._full_duplex = full_duplex
        self._if_missing = if_missing
        self._usb_serial = settings.usb_serial
        self._serial = serial.Serial(timeout=READ_SLICE, write_timeout=WRITE_TIMEOUT, exclusive=True)
        self._opened_before = False
        self._turnaround = settings.turnaround_s
        self._last_heard = 0.0

    def open(self) -> None:
        port, settings = self._serial, self._settings
        name = self._find()
        bits, parity, stop_bits = list(settings.framing.upper())
        try:
            port.port, port.baudrate = name, settings.baud or 9600
            port.bytesize, port.parity, port.stopbits = int(bits), parity, int(stop_bits)
            port.dtr, port.rts = settings.dtr, settings.rts  # before opening: some gauges run on them
            port.open()
        except _PORT_ERRORS as error:
            self.close()
            raise _refusal(name, error, self._if_missing) from None
        if not self._opened_before and not self._usb_serial:
            self._remember_adapter(name)
        self._opened_before = True
        time.sleep(settings.startup)

    def _remember_adapter(self, name: str) -> None:
        """An adapter that is plugged in again may get another name, and another adapter this one."""
        adapters = {adapter.port: adapter.usb_serial for adapter in list_adapters()}
        number = adapters.get(name, "")
        if list(adapters.values()).count(number) == 1:
            self._usb_serial = number

    def _find(self) -> str:
        if not self._usb_serial:
            return self._settings.port
        names = ports_with(self._usb_serial)
        if len(names) == 1:
            return names[0]
        if self._settings.port in names:  # the ports of a multi-port adapter share its number
            return self._settings.port
        if names:
            raise LinkDown(
                f"{' and '.join(names)} share usb_serial {self._usb_serial}: give the port as well"
            )
        raise LinkDown(f"the USB adapter {self._usb_serial} is not plugged in. {what_is_plugged_in()}")

    def close(self) -> None:
        with contextlib.suppress(*_PORT_ERRORS):
            self._serial.close()

    def _await_turnaround(self) -> None:
        if (pause := self._last_heard + self._turnaround - self.now()) > 0:
            time.sleep(pause)

    def write(self, data: bytes) -> None:
        if not self._full_duplex:
            self._await_turnaround()
        try:
            if self._serial.write(data) != len(data):  # on Windows, a cancelled write raises nothing
                raise OSError("a write was cut short")
        except _PORT_ERRORS as error:
            # Bytes left in the driver's buffer would go out later, when nobody wants them.
            with contextlib.suppress(*_PORT_ERRORS):
                self._serial.reset_output_buffer()
            raise self._lost(error) from None

    def read(self, timeout: float) -> bytes:
        if not timeout:  # the line is being cleared, and the end of the last reply may still be coming
            self._await_turnaround()
        port, deadline = self._serial, self.now() + timeout
        try:
            data = port.read(port.in_waiting)
            while not data and self.now() < deadline:
                data = port.read(1)
                data += port.read(port.in_waiting)
        except _PORT_ERRORS as error:
            raise self._lost(error) from None
        if data:
            self._last_heard = self.now()
        return data

    def _lost(self, error: Exception) -> LinkDown:
        return LinkDown(f"{self._settings.label} was lost ({error}). Check its USB cable")


def _refusal(name: str, error: Exception, if_missing: str) -> LinkDown:
    code = getattr(error, "errno", None)
    # On Windows pyserial gives the cause only as text, and a port in use is "access denied".
    if code in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in str(error):
        return PortHeld(
            f"{name} is held by another run or program. Close that first; 'nailrig status' lists the runs"
        )
    if code in (errno.EACCES, errno.EPERM):
        return LinkDown(
            f"no permission to use {name}. Run 'sudo usermod -aG dialout $USER', then log in again"
        )
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in str(error):
        advice = if_missing or f"Plug it in, or correct the rig file. {what_is_plugged_in()}"
        return LinkDown(f"there is no port {name}. {advice}")
    return Unsupported(f"{name} cannot be opened as a serial port with these settings ({error})")


class TcpPort:
    now = staticmethod(time.perf_counter)

    def __init__(self, settings: LinkSettings, address: tuple[str, int], if_missing: str) -> None:
        self._if_missing = if_missing or "Check its power, cable and address"
        self._name = settings.port
        self._address = address
        self._socket: socket.socket | None = None
        # Many devices take several connections, so it is up to us to keep a second run out.
        lock_name = re.sub(r"\W", "-", self._name.lower())[-100:]
        self._lock = FileLock(home_folder("ports") / f"{lock_name}.lock", timeout=0, thread_local=False)

    def open(self) -> None:
        try:
            self._lock.acquire()
        except Timeout:
            raise PortHeld(f"{self._name} is held by another run; 'nailrig status' lists the runs") from None
        try:
            self._socket = socket.create_connection(self._address, CONNECT_TIMEOUT)
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        except (OSError, UnicodeError) as error:
            self.close()
            raise LinkDown(f"cannot reach {self._name} ({error}). {self._if_missing}") from None

    def close(self) -> None:
        if self._socket is not None:
            self._socket.close()
            self._socket = None
        self._lock.release(force=True)

    def _connection(self, timeout: float) -> socket.socket:
        if self._socket is None:
            raise ConnectionError("not connected")
        self._socket.settimeout(timeout)
        return self._socket

    def write(self, data: bytes) -> None:
        try:
            self._connection(WRITE_TIMEOUT).sendall(data)
        except OSError as error:
            raise self._lost(error) from None

    def read(self, timeout: float) -> bytes:
        try:
            data = self._connection(timeout).recv(LONGEST_REPLY)
        except (TimeoutError, BlockingIOError):
            return b""
        except OSError as error:
            raise self._lost(error) from None
        if not data:
            raise self._lost("closed by the other end")
        return data

    def _lost(self, cause: object) -> LinkDown:
        return LinkDown(f"the connection to {self._name} was lost ({cause}). Check its power and cable")
