"""Reading a rig file, and checking that its tables fit together."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from daq.config.examples import find_config
from daq.config.file import SettingError, Settings, parse_toml, read_config_text, suggest, validate
from daq.config.simulation import SimulationSettings
from daq.drivers.base import InputSettings, MotorDriver, RelayDriver, RelayInput, Signal
from daq.drivers.registry import find_driver
from daq.errors import InputError
from daq.figures import terse
from daq.links.settings import LinkSettings
from daq.records import ACTUATOR_POSITION, ACTUATOR_STATUS, ChannelInfo
from daq.rig.channels import ChannelReader, DerivedTable
from daq.rig.equipment import (
    ActuatorSettings,
    Limits,
    OutputSettings,
    ScanPace,
    WeightSet,
)
from daq.rig.model import Derived, Instrument, Measured, Rig, port_identity

FORMAT = 1
MOST_CHANNELS = 4000  # sixteen DH3816 boxes have 960
MOST_INSTRUMENTS = 250
# Channel names become HDF5 groups, column headings and MATLAB fields.
_NAME = re.compile(r"[^\W\d][\w-]{0,47}")
Tables = dict[str, dict[str, Any]]


class Served(Settings):
    """What `nailrig simulate` adds to a rig file to point it at the simulated instruments."""

    name: str = Field(description="The name of the rig that is simulated")
    folder: str = Field(description="The folder of its own file")
    ports: dict[str, str] = Field(default_factory=dict, description="The simulated port of each link")
    instruments: Tables = Field(
        default_factory=dict, description="Settings that point instruments without a link at their simulators"
    )


class RigFile(Settings):
    format: int = Field(FORMAT, ge=1, le=FORMAT, description="The version of this file's format")
    name: Annotated[str, Field(min_length=1, max_length=80)] | None = Field(
        None, description="What runs call the rig; the file's name unless given"
    )
    links: Tables = Field(
        default_factory=dict, max_length=MOST_INSTRUMENTS, description="One for each cable to the PC"
    )
    instruments: Tables = Field(
        default_factory=dict, max_length=MOST_INSTRUMENTS, description="What is on those cables"
    )
    channels: Tables = Field(
        min_length=1, max_length=MOST_CHANNELS, description="What is recorded: measured, typed or derived"
    )
    scan: ScanPace = Field(ScanPace(), description="How often the channels may be read")
    actuator: ActuatorSettings | None = Field(None, description="The motor that nailrig drives")
    weights: WeightSet | None = Field(None, description="The dead weights that the rig has")
    outputs: dict[str, OutputSettings] = Field(
        default_factory=dict,
        max_length=MOST_INSTRUMENTS,
        description="The relays, such as a water valve or a beacon",
    )
    limits: Limits = Field(Limits(), description="How far the rig may be driven")
    simulation: SimulationSettings = Field(
        SimulationSettings(), description="What stands behind the instruments in a simulation"
    )
    notify: dict[str, Any] | None = Field(None, description="Where alarms are sent")
    broker: dict[str, Any] | None = Field(None, description="Where the status is published for other PCs")
    served: Served | None = Field(
        None, description="Written by 'nailrig simulate', to point the rig at simulated ports"
    )


def check_name(name: str) -> None:
    if not _NAME.fullmatch(name):
        raise InputError(f"found {name[:60]!r}; a name is a letter, then up to 47 letters, digits, _ or -")


def load_rig(name_or_path: str | Path) -> Rig:
    path = find_config("rigs", name_or_path)
    rig = parse_rig(read_config_text(path), str(path), path.absolute().parent)
    return replace(rig, path=path.absolute())


def parse_rig(text: str, file: str, folder: Path, calibrations: Mapping[str, Any] | None = None) -> Rig:
    """`calibrations`, from `Rig.calibration_records`, stand in for those that the text names."""
    data = parse_toml(text, file)
    if isinstance(version := data.get("format"), int) and version > FORMAT:
        raise InputError(
            f"{file}: format: found {version}, which needs a newer nailrig; this one reads {FORMAT}"
        )
    if "steps" in data:
        raise InputError(f"{file}: this is a procedure, where a rig file is expected")
    return _Builder(validate(RigFile, data, file), file, folder, calibrations).build(text)


class _Builder:
    def __init__(
        self, tables: RigFile, file: str, folder: Path, calibrations: Mapping[str, Any] | None
    ) -> None:
        self._tables = tables
        self._file = file
        self._path = folder / Path(file).name
        self._folder = Path(tables.served.folder) if tables.served else folder
        self._reader = ChannelReader(file, self._folder, calibrations)
        self._instruments: dict[str, Instrument] = {}
        self._measured: dict[str, list[Measured]] = {name: [] for name in tables.instruments}
        self._infos: dict[str, ChannelInfo] = {}

    @contextmanager
    def _at(self, key: str) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            if str(error).startswith(f"{self._file}: "):
                raise
            raise SettingError.of(self._file, {key: str(error)}) from None

    def build(self, text: str) -> Rig:
        tables = self._tables
        self._check_names()
        for name, table in tables.instruments.items():
            with self._at(f"instruments.{name}"):
                self._instruments[name] = self._instrument(name, table)
        links = self._links()
        derived = self._channels()
        if tables.actuator:
            with self._at("actuator"):
                self._actuator(tables.actuator)
        for name, output in tables.outputs.items():
            with self._at(f"outputs.{name}"):
                self._output(name, output)
        return Rig(
            name=tables.served.name if tables.served else tables.name or self._path.stem,
            text=text,
            path=self._path,
            folder=self._folder,
            links=links,
            instruments=self._with_channels(),
            channels=tuple(self._infos[name] for name in dict.fromkeys([*tables.channels, *self._infos])),
            derived=derived,
            scan=tables.scan,
            actuator=tables.actuator,
            weights=tables.weights,
            outputs=tables.outputs,
            limits=tables.limits,
            simulation=tables.simulation,
            notify=tables.notify,
            broker=tables.broker,
            served_by_simulator=tables.served is not None,
        )

    def _check_names(self) -> None:
        taken = {ACTUATOR_POSITION, ACTUATOR_STATUS}
        for group in ("links", "instruments", "channels", "outputs"):
            for name in getattr(self._tables, group):
                with self._at(group):
                    check_name(name)
                    if group in ("channels", "outputs"):
                        if name.lower() in taken:
                            raise ValueError(f"there is already a channel called {name!r}")
                        taken.add(name.lower())

    def _instrument(self, name: str, table: dict[str, Any]) -> Instrument:
        if not isinstance(table.get("driver"), str):
            raise ValueError('driver is missing: give its name, like driver = "laumas"')
        table = table | {"driver": table["driver"].strip().lower()}
        driver = find_driver(table["driver"])
        if self._tables.served:
            table = table | self._tables.served.instruments.get(name, {})
        settings = validate(driver.settings_model, table, self._file, f"instruments.{name}")
        if driver.needs_link and settings.link not in self._tables.links:
            known = list(self._tables.links)
            hint = suggest(settings.link, known) if known else "describe one in a [links.NAME] table"
            raise ValueError(
                f"{f'there is no link {settings.link!r}' if settings.link else 'link is missing'}; {hint}"
            )
        if settings.link and not driver.needs_link:
            raise ValueError(f"the driver {settings.driver} uses no link")
        return Instrument(name, driver, settings)

    def _links(self) -> dict[str, LinkSettings]:
        links: dict[str, LinkSettings] = {}
        owners: dict[str, str] = {}
        for name, table in self._tables.links.items():
            users = [i for i in self._instruments.values() if i.settings.link == name]
            with self._at(f"links.{name}"):
                link = self._link(name, table, users)
                if not users:
                    continue
                if (owner := owners.setdefault(port_identity(link), name)) != name:
                    raise ValueError(
                        f"it has the same port as links.{owner}; put their instruments on one link"
                    )
                links[name] = link
        return links

    def _link(self, name: str, table: dict[str, Any], users: list[Instrument]) -> LinkSettings:
        addresses: dict[object, str] = {}
        for user in users:
            table = {**user.driver.link_defaults, **table}
            if len(users) > 1 and not user.driver.shares_link:
                raise ValueError(f"{user.name} needs a link to itself")
            address = getattr(user.settings, "address", user.name)
            if (other := addresses.setdefault(address, user.name)) != user.name:
                raise ValueError(f"{other} and {user.name} both have address {address}")
        link = validate(LinkSettings, table, self._file, f"links.{name}")
        if self._tables.served and name in self._tables.served.ports:
            # A pty takes only 8N1.
            served = {"usb_serial": "", "framing": "8N1", "startup": 0.0, "baud": link.baud or 9600}
            served |= {"port": self._tables.served.ports[name], "modbus": "tcp" if link.modbus_tcp else "rtu"}
            return link.model_copy(update=served)
        return link

    def _named(self, name: object) -> Instrument:
        if not isinstance(name, str) or name not in self._instruments:
            raise ValueError(
                f"there is no instrument {name!r}; {suggest(str(name), list(self._instruments))}"
            )
        return self._instruments[name]

    def _add(self, channel: Measured) -> None:
        self._measured[channel.info.instrument].append(channel)
        self._infos[channel.info.name] = channel.info

    def _channels(self) -> tuple[Derived, ...]:
        formulas: dict[str, DerivedTable] = {}
        for name, table in self._tables.channels.items():
            with self._at(f"channels.{name}"):
                if "derive" in table:
                    formulas[name] = validate(DerivedTable, table, self._file, f"channels.{name}")
                elif "instrument" in table:
                    instrument = self._named(table["instrument"])
                    if issubclass(instrument.driver, MotorDriver | RelayDriver):
                        raise ValueError(f"{instrument.name} belongs under [actuator] or [outputs]")
                    self._add(self._reader.measured(name, table, instrument))
                elif "typed" in table:
                    self._infos[name] = self._reader.typed(name, table)
                else:
                    found = f"found {', '.join(table)}; " if table else ""
                    raise ValueError(f"{found}expected one of the keys instrument, derive and typed")
        try:
            order = list(
                TopologicalSorter({name: table.of for name, table in formulas.items()}).static_order()
            )
        except CycleError as cycle:
            raise InputError(
                f"{self._file}: channels.{cycle.args[1][0]}: it is derived from itself"
            ) from None
        return tuple(self._derive(name, formulas[name]) for name in order if name in formulas)

    def _derive(self, name: str, table: DerivedTable) -> Derived:
        with self._at(f"channels.{name}"):
            for source in table.of:
                if source not in self._infos:
                    raise ValueError(
                        f"there is no channel {source!r}; {suggest(source, list(self._tables.channels))}"
                    )
            derived = self._reader.derived(name, table, [self._infos[source] for source in table.of])
        self._infos[name] = derived.info
        return derived

    def _actuator(self, actuator: ActuatorSettings) -> None:
        motor = self._named(actuator.instrument)
        if not issubclass(motor.driver, MotorDriver):
            raise ValueError(f"{motor.name} is not a motor controller")
        for limit, channel in (("force", "force"), ("travel", "displacement")):
            if getattr(self._tables.limits, limit) is None:
                raise ValueError(f"a rig with an actuator must have a [limits.{limit}] table with its max")
            if channel not in self._infos or self._infos[channel].typed:
                raise ValueError(f"a rig with an actuator must measure a channel called {channel!r}")
        if actuator.max_speed > (top := motor.driver.top_speed(motor.settings)):
            raise ValueError(f"max_speed is more than {motor.name} can do, {terse(top * 60)} mm/min")
        if actuator.jog_speed and actuator.jog_speed > actuator.max_speed:
            raise ValueError("jog_speed is more than max_speed")
        source = InputSettings()
        position = motor.driver.signal(motor.settings, source)
        for name, signal in ((ACTUATOR_POSITION, position), (ACTUATOR_STATUS, Signal("", 1.0))):
            info = ChannelInfo(
                name, signal.unit, "actuator", instrument=motor.name, resolution=signal.resolution
            )
            self._add(Measured(info, source, signal))

    def _output(self, name: str, output: OutputSettings) -> None:
        board = self._named(output.instrument)
        if not issubclass(board.driver, RelayDriver):
            raise ValueError(f"{board.name} is not a relay board")
        if output.pulse > board.driver.longest_pulse:
            raise ValueError(f"pulse is longer than {board.name} can time, {board.driver.longest_pulse:g} s")
        source = RelayInput(relay=output.relay)
        info = ChannelInfo(name, "", "output", instrument=board.name, resolution=1.0, range=(0.0, 1.0))
        self._add(Measured(info, source, board.driver.signal(board.settings, source)))

    def _with_channels(self) -> dict[str, Instrument]:
        for name, channels in self._measured.items():
            with self._at(f"instruments.{name}"):
                if not channels:
                    raise ValueError("no channel, output or actuator uses it; name it in one, or remove it")
                readers: dict[str, str] = {}
                for channel in channels:
                    if channel.info.role != "actuator":
                        this = channel.info.name
                        if (other := readers.setdefault(repr(channel.source), this)) != this:
                            raise ValueError(f"{other} and {this} use the same input of it")
        return {
            name: replace(i, channels=tuple(self._measured[name])) for name, i in self._instruments.items()
        }
