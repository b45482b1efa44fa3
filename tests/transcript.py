"""A driver on a port that expects exact requests and gives set replies."""

from pathlib import Path

from daq.drivers.registry import find_driver
from daq.links.link import Link
from daq.links.settings import LinkSettings


class ScriptedPort:
    def __init__(self, exchanges):
        self.exchanges = list(exchanges)
        self._chunks = []
        self._time = 0.0

    def now(self):
        return self._time

    def write(self, data):
        request, *self._chunks = self.exchanges.pop(0)
        assert data == request

    def read(self, timeout):
        if self._chunks and timeout:
            return self._chunks.pop(0)
        self._time += timeout
        return b""


def scripted_link(*exchanges, port="COM9", echo=False, **settings):
    """Each exchange is a request, then the pieces of its reply."""
    return Link(LinkSettings(port=port, baud=9600, echo=echo, **settings), ScriptedPort(exchanges))


def scripted(driver, settings, inputs, *exchanges):
    kind = find_driver(driver)
    sources = [kind.input_model(**source) for source in inputs]
    return kind(kind.settings_model(driver=driver, **settings), sources, scripted_link(*exchanges), Path())
