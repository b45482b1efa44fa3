"""Prints what an installed release offers a program, a line for each thing.

Each release's output is kept as tests/samples/surface-VERSION.txt, and later ones must offer all of it.
It imports only what 1.0.0 had, so that it can be run there.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import os
import re
import shlex
import tempfile

from pydantic import BaseModel

import nailrig
from controllers.procedure import schema
from daq.drivers import base
from daq.drivers.registry import DRIVERS, find_driver
from daq.links.settings import LinkSettings
from daq.rig import channels
from daq.rig.file import RigFile
from nailrig.cli.main import COMMANDS, invoke

RUN = "--simulate --speed max --quiet --json --out"
CALLS = [
    "init . ",
    "check element-frame --simulate --json",
    "run creep --dry-run --json",
    f"run element-pullout {RUN} pull.h5 --set rate=8mm/min",
    f"run staged-pullout {RUN} staged.h5",
    f"run creep {RUN} creep.h5 --set hold=8h --set 'loads=1.75 kN, 3.15 kN, 4.15 kN'",
    f"run fhwa-proof {RUN} proof.h5",
    "show pull.h5 --events --json",
    "verify pull.h5 --json",
    "status --json",
    "resume --all --json",
    "fit trilinear pull.h5 --json",
    "fit staged staged.h5 --json",
    "fit merchant creep.h5 --json",
    "fit swcc cases/retention.csv --json",
    "fit shear cases/direct-shear.csv --json",
    "predict pullout swelling-clay --json",
    "predict creep laterite-anchor --json",
    "predict capacity unsaturated-sand --json",
    "predict nail-load nailed-wall --json",
    "export pull.h5 --out pull.csv --json",
    "import pull.csv --out again.h5 --json",
    "report pull.h5 --out pull.html --json",
    "export pull.h5 --out pull.csv",
    "show nothing.h5",
    "pause pull.h5",
    "resume pull.h5",
    "run creep --simulate --set hold=soon --out no.h5",
    "fit trilinear cases/retention.csv",
]
# Their keys are the user's names, or differ with each event.
_FREE_FORM = ("data", "channels", "columns")


def _call(line):
    out = io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(io.StringIO()):
        return invoke(shlex.split(line)), out.getvalue()


def _flags(command):
    options, _, commands = _call(f"{command} --help")[1].partition("Commands:")
    yield from (f"{command} {flag}" for flag in re.findall(r"^  (?:-\w, )?(--[\w-]+)", options, re.M))
    for inner in re.findall(r"^  ([a-z-]+)  ", commands.split("\n\n")[0], re.M):
        yield from _flags(f"{command} {inner}")


def _keys(value, above):
    if isinstance(value, list):
        for item in value:
            yield from _keys(item, f"{above}[]")
    elif isinstance(value, dict):
        for key, inner in value.items():
            path = f"{above}.{'*' if above.endswith(_FREE_FORM) else key}"
            yield path
            yield from _keys(inner, path)


def _outputs():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for line in CALLS:
            code, out = _call(line)
            name = " ".join(line.split()[:2]) + " --dry-run" * ("--dry-run" in line)
            yield f"{line}: exit {code}"
            if "--json" in line and out:
                yield from _keys(json.loads(out), f"{name}: ")


def _members(name, thing):
    yield name
    with contextlib.suppress(TypeError, ValueError):
        for place, parameter in enumerate(inspect.signature(thing).parameters.values()):
            at = "" if parameter.kind == parameter.KEYWORD_ONLY else f" at {place}"
            yield f"{name}({parameter.name}{at})"
    if inspect.isclass(thing) and not issubclass(thing, BaseException):
        fields = (
            [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
        )
        yield from (f"{name}.{member}" for member in (*dir(thing), *fields) if not member.startswith("_"))


def _settings(model, above):
    for name, field in model.model_fields.items():
        yield (path := f"{above}.{field.alias or name}")
        for inner in (field.annotation, *getattr(field.annotation, "__args__", ())):
            if inspect.isclass(inner) and issubclass(inner, BaseModel):
                yield from _settings(inner, path)


def surface():
    lines = [*_outputs(), *(flag for command in COMMANDS for flag in _flags(command))]
    for name in nailrig.__all__:
        lines += _members(f"nailrig.{name}", getattr(nailrig, name))
    for name in ("Driver", "MotorDriver", "RelayDriver", "Signal"):
        lines += _members(f"daq.drivers.base.{name}", getattr(base, name))
    tables = {"rig": RigFile, "link": LinkSettings, "procedure": schema.Heading, "repeat": schema.Repeat}
    tables |= {
        "measured": channels.MeasuredTable,
        "typed": channels.TypedTable,
        "derived": channels.DerivedTable,
    }
    for driver in DRIVERS:
        tables |= {
            driver: find_driver(driver).settings_model,
            f"{driver} input": find_driver(driver).input_model,
        }
    for name, model in (tables | schema.STEP_KINDS).items():
        lines += _settings(model, f"[{name}]")
    return sorted(set(lines))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ["NAILRIG_HOME"] = home  # or this PC's own runs would be listed
        print(*surface(), sep="\n")
