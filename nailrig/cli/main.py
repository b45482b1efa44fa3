"""The entry point. It imports only the command that was asked for, so that it starts quickly."""

import os
import sys
from importlib import import_module
from typing import Any, NoReturn

from daq.errors import InputError, NailrigError
from daq.garbage import collect_less_often
from daq.version import __version__

# Name: the function or typer group under nailrig.cli, and its line in the help.
COMMANDS = {
    "demo": ("demo:demo", "Run a simulated element pullout and fit it"),
    "gui": ("dashboard:gui", "Open the dashboard"),
    "shortcut": ("shortcut:shortcut", "Put a shortcut to the dashboard on the desktop"),
    "laboratory": ("files.laboratory:laboratory", "Set the name, address and logo that head every report"),
    "init": ("rigs.init:init", "Copy the example configuration out for editing"),
    "find": ("rigs.find:find", "List the ports, or look for an instrument on one"),
    "check": ("rigs.check:check", "Talk to every instrument of a rig and say what is wrong"),
    "playback": ("rigs.playback:playback", "Give a trace of the wires to the drivers again"),
    "calibrate": ("rigs.calibrate:calibrate", "Make a sensor's calibration"),
    "simulate": ("rigs.simulate:simulate", "Serve a rig's simulated instruments on ports"),
    "run": ("runs.run:run", "Run a procedure"),
    "resume": ("runs.resume:resume", "Go on with a run after a crash or a power cut"),
    "status": ("runs.status:status", "List the runs on this PC or in the laboratory"),
    "runs": ("runs.listing:runs", "Search the runs in the laboratory's folder"),
    "pause": ("runs.control:pause", "Stop motion and hold the procedure where it is"),
    "continue": ("runs.control:continue_", "Go on after a pause or a trip"),
    "abort": ("runs.control:abort", "End a run"),
    "confirm": ("runs.control:confirm", "Answer a run's prompt"),
    "enter": ("runs.control:enter", "Type in a reading"),
    "note": ("runs.control:note", "Add a note to a run"),
    "acknowledge": ("runs.control:acknowledge", "Acknowledge a run's alarms"),
    "reseat": ("runs.amend:reseat", "Set a gauge aside while it is reset or swapped"),
    "amend": ("runs.amend:amend", "Put a run right, while it goes on or afterwards"),
    "show": ("runs.show:show", "Summarise a run, live or ended"),
    "verify": ("runs.verify:verify", "Check a run's checksums and replay its decisions"),
    "fit": ("fits.group:app", "Fit a law to a run or a table"),
    "series": ("fits.series:series", "Compare several specimens of one kind of test"),
    "forecast": ("fits.forecast:forecast", "Forecast a hold or a wetting, live or from a table"),
    "predict": ("predict:app", "Predict pullout, creep, capacity or nail load"),
    "import": ("files.import_:import_", "Turn another program's file into a run"),
    "export": ("files.export:export", "Write a run as CSV or xlsx"),
    "report": ("files.report:report", "Write a run's report as PDF or HTML"),
    "figure": ("files.figure:figure", "Write one panel of a run as a figure for a paper"),
}


def _overview() -> str:
    commands = "\n".join(f"  {name:<13}{summary}" for name, (_, summary) in COMMANDS.items())
    return (
        "Usage: nailrig COMMAND [OPTIONS]\n\n"
        "  Soil-nail and grouted-anchor tests, from the instruments to the fitted law.\n\n"
        f"Commands:\n{commands}\n\n"
        "'nailrig COMMAND --help' explains one; 'nailrig --version' prints the version.\n\n"
        "Example:\n  nailrig demo --headless"
    )


def load_command(name: str) -> Any:
    """A command, or a group of them, as the argument parser has it."""
    import typer

    module, attribute = COMMANDS[name][0].split(":")
    app = getattr(import_module(f"nailrig.cli.{module}"), attribute)
    if not isinstance(app, typer.Typer):
        function, app = app, typer.Typer(add_completion=False, rich_markup_mode=None)
        # A reading may be negative, and is then no option.
        app.command(context_settings={"ignore_unknown_options": name == "enter"})(function)
    return typer.main.get_command(app)


def _dispatch(name: str, arguments: list[str]) -> None:
    if name not in COMMANDS:
        import difflib

        close = difflib.get_close_matches(name, COMMANDS, n=1)
        hint = f"did you mean {close[0]!r}?" if close else "'nailrig --help' lists them"
        raise InputError(f"there is no command {name!r}; {hint}")
    if name == "status" and arguments in ([], ["--json"]):
        # Importing the argument parser would take longer than the command.
        from nailrig.cli.runs.run_list import print_runs

        print_runs(as_json=bool(arguments))
        return
    from nailrig.cli.common.progress_line import progress_line

    command = load_command(name)
    with progress_line(wanted=name != "gui" and "--quiet" not in arguments):
        command.main(arguments, f"nailrig {name}", help_option_names=["-h", "--help"])


def invoke(arguments: list[str]) -> int:
    """Run one command line and give its exit status."""
    try:
        if not arguments or arguments[0] in ("-h", "--help", "help"):
            print(_overview())
        elif arguments[0] == "--version":
            print(f"nailrig {__version__}")
        else:
            _dispatch(arguments[0], arguments[1:])
    except BrokenPipeError:
        return 1  # Whoever was reading, such as `head`, has had enough.
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        if os.environ.get("NAILRIG_TRACEBACK") and not isinstance(error, NailrigError):
            raise
        message = str(error)
        if not isinstance(error, NailrigError | OSError):
            message = f"unexpected {error!r}. Set NAILRIG_TRACEBACK=1 to see where, and please report it."
        print(f"nailrig: {message}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    return 0


def main() -> NoReturn:
    collect_less_often()
    for stream in (sys.stdout, sys.stderr):
        # A console with a narrow code page must not end a run over a specimen's name.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    status = invoke(sys.argv[1:])
    try:
        print(end="", flush=True)  # without a console there is no sys.stdout, which print allows for
    except BrokenPipeError:
        # Python would try once more on its way out, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(status)
