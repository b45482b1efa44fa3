"""Makes the pictures in docs/images from simulated runs: python docs/scripts/screenshots.py

It needs `pdftoppm` but no screen, takes some minutes, and leaves the user's own list of runs alone.
"""

import math
import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import nailrig
from controllers.commands import Abort, SetSpeed
from controllers.remote.client import read_status, send
from controllers.remote.registry import list_runs
from daq.runs.reader import open_run
from nailrig.core.laboratory.folder import choose_folder
from nailrig.core.runs.detached import start_detached
from nailrig.core.runs.requests import RunRequest, SimulationOptions

if TYPE_CHECKING:
    from PySide6.QtWidgets import QWidget

    from gui.window import Window

IMAGES = Path(__file__).resolve().parent.parent / "images"
PATIENCE_S = 240
# Made up: an LVDT taken up through its range and down again.
LVDT_POINTS = [(0, -4.003), (10, -2.394), (20, -0.793), (30, 0.806), (40, 2.401), (50, 3.994)]
LVDT_POINTS += [(40, 2.404), (30, 0.811), (20, -0.789), (10, -2.392), (0, -4.001)]


def until(condition: Callable[[], object]) -> None:
    from PySide6.QtWidgets import QApplication

    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("the dashboard did not get there")
        QApplication.processEvents()
        time.sleep(0.01)


def save(window: "QWidget", name: str) -> None:
    from PIL import Image  # comes with matplotlib

    settled = time.monotonic() + 3
    until(lambda: time.monotonic() > settled)
    path = IMAGES / f"{name}.png"
    window.grab().save(str(path))
    with Image.open(path) as picture:
        small = picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2)
    small.save(path, optimize=True)
    print(path)


def start(path: Path, procedure: str, speed: float, seed: int) -> None:
    options = SimulationOptions(seed=seed, realistic=True)
    start_detached(RunRequest(procedure, path, None, {"specimen.name": path.stem}, options, speed))


def simulate(window: "Window", path: Path, procedure: str, speed: float, until_s: float, seed: int) -> None:
    """Leaves it running in real time, with the fit shown."""
    start(path, procedure, speed, seed)
    until(lambda: (status := read_status(path)) and status["time_s"] >= until_s)
    send(path, SetSpeed("1"))
    window.watch_run(path)


def preview(window: "Window", folder: Path) -> None:
    """Of a made-up table, with a gauge at each end of the nail."""
    import numpy as np

    from gui.pages.table_preview import TablePreview

    slip = np.arange(41) / 4
    force = np.interp(slip, [0, 2, 6], [0, 1.43, 0.84])
    heading = "Time (s),Pullout force (kN),Front displacement (mm),Rear displacement (mm)"
    rows = np.column_stack([60 * slip, force, slip, slip - force / 2])
    np.savetxt(folder / "Box 3.csv", rows, "%.4f", ",", header=heading, comments="")
    dialog = TablePreview(window, folder / "Box 3.csv", None)
    dialog.show()
    until(lambda: dialog.plot.chart.curves)
    save(dialog, "table-preview")
    dialog.close()


def set_up(window: "Window") -> None:
    """The pages on which a test is prepared."""
    from PySide6.QtCore import Qt
    from PySide6.QtTest import QTest

    rigs = window.rigs
    rigs.open("element-frame")
    rigs.part = ("channels", "lvdt_1")
    window.go_to(rigs)
    rigs.live.simulate.setChecked(True)
    until(lambda: "complete" in rigs.verdict.text())
    rigs.live.button.click()
    until(lambda: "mm" in rigs.live.figure.text())
    save(window, "rigs")

    calibrate = window.calibrate
    calibrate.rig.use("element-frame")
    window.go_to(calibrate)
    until(lambda: calibrate.channel.count() > 1)
    calibrate.channel.choose("lvdt_1")
    calibrate.sensor.entries["serial"].setText("LV-2231")
    for known_mm, volts in LVDT_POINTS:
        calibrate.point.entries["known"].setText(f"{known_mm} mm")
        calibrate.point.entries["raw"].setText(f"{volts} V")
        calibrate.add_point()
    until(lambda: calibrate.result)
    save(window, "calibrate")
    calibrate.unsaved = False

    methods = window.methods
    methods.open("creep")
    methods.part = methods.draft.parts()[-1].address
    window.go_to(methods)
    until(methods.use.isEnabled)
    save(window, "methods")

    bench = window.bench
    window.go_to(bench)
    bench.rig.use("element-frame")
    bench.connect_button.click()
    until(lambda: bench.status and bench.status["can_jog"])

    def crosshead_mm() -> float:
        return (bench.status and bench.status["readings"]["actuator_position"]["value"]) or 0.0

    pull = bench.pad.buttons["Pull ►►"]
    QTest.mousePress(pull, Qt.MouseButton.LeftButton)
    until(lambda: crosshead_mm() > 0.6)
    QTest.mouseRelease(pull, Qt.MouseButton.LeftButton)
    save(window, "bench")
    window.go_to(window.overview)
    until(lambda: all(status["outcome"] != "running" for status in list_runs()))


def report(path: Path) -> None:
    """Of its first page."""
    pdf = nailrig.report(path, path.with_suffix(".pdf"))
    subprocess.run(["pdftoppm", "-png", "-singlefile", "-r", "80", pdf, IMAGES / "report"], check=True)


def compare(window: "Window", folder: Path) -> None:
    paths = {percent: folder / f"E{percent}.h5" for percent in (60, 70, 80, 90)}
    for percent, path in paths.items():
        wetness = f"{percent} %"
        settings = {"specimen.name": path.stem, "specimen.saturation": wetness, "rate": "5 mm/min"}
        options = SimulationOptions(faults=[f"saturation={wetness}"])
        start_detached(RunRequest("element-pullout", path, None, settings, options, math.inf))
    until(lambda: all(open_run(path).outcome != "running" for path in paths.values()))
    window.compare_runs(list(paths.values()))
    until(lambda: window.series.outcome.shown)
    replicates = window.series.outcome.shown
    window.series.against.choose("saturation")
    window.series.compare()
    until(lambda: window.series.outcome.shown and window.series.outcome.shown is not replicates)
    until(lambda: not window.series.outcome.picture.label.pixmap().isNull())
    save(window, "series")


def tour(window: "Window", folder: Path) -> None:
    window.go_to(window.start)
    until(window.start.start.isEnabled)
    window.start.specimen.entries["specimen.name"].setText("A1")
    window.start.saving.entries["out"].setText("A1.h5")
    window.start.saving.entries["out"].setModified(True)
    window.start.check.click()
    until(window.start.bench.texts)
    save(window, "new-test")

    watch = window.watch
    watch.with_fit.setChecked(True)
    simulate(window, folder / "A1.h5", "element-pullout", 200, 780, seed=3)
    until(lambda: len(watch.plots[0].chart.curves) > 1)
    save(window, "dashboard")
    send(folder / "A1.h5", SetSpeed("max"))
    until(lambda: watch.feed.run and watch.feed.run.outcome == "completed")
    window.show_results(folder / "A1.h5")
    until(lambda: window.results.result and not window.stop.isEnabled())
    save(window, "results")
    report(folder / "A1.h5")
    preview(window, folder.parent.parent)
    compare(window, folder)

    for seed, procedure in enumerate(("fhwa-proof", "fhwa-proof", "fhwa-verification", "staged-pullout"), 2):
        start(folder / f"N{seed}.h5", procedure, math.inf, seed)
    until(lambda: all(open_run(path).outcome != "running" for path in folder.glob("*.h5")))
    window.go_to(window.runs)
    until(lambda: window.runs.unread == 0 and not window.stop.isEnabled())
    window.runs.table.selectRow(0)
    window.runs.place.setText(r"in D:\Soil laboratory")  # and not in this script's temporary folder
    save(window, "runs")

    window.switch_theme()
    watch.with_fit.setChecked(False)
    simulate(window, folder / "Anchor 3.h5", "creep", 100_000, 235 * 3600, seed=2)
    until(lambda: watch.plots[1].chart.curves and watch.stages.forecast.forecast)
    save(window, "creep")


def main() -> None:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from gui import app, preferences
    from gui.window import Window

    application = app.make_application(exit)
    app.collect_on_this_thread(application)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        os.environ["NAILRIG_HOME"] = folder
        runs = choose_folder(Path(folder, "Soil laboratory")).shelf("runs")
        preferences.remember("theme", "light")
        window = Window()
        window.resize(1366, 740)
        window.show()
        try:
            set_up(window)
            tour(window, runs)
        finally:
            window.close()
            for status in list_runs():
                if status["outcome"] == "running":
                    send(Path(status["path"]), Abort())
            until(lambda: all(status["outcome"] != "running" for status in list_runs()))


if __name__ == "__main__":
    main()
