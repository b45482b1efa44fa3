"""Telling that a held specimen has failed or is about to, and that a gauge only seems to say so."""

from typing import Any

from controllers.procedure.planned import DISPLACEMENT, FORCE
from controllers.procedure.schema import HoldStep
from controllers.sequencer.turn import Turn

_IN_A_ROW = 3
_NOISE_COUNTS = 5  # a ratio between movements smaller than this means nothing
_LEAST_RATIO_MM = 0.02
_PULLED_OUT_MM = 0.1
_CREEP_MARK_MM = 0.05


def movements(turn: Turn) -> dict[str, float]:
    """How far each gauge of the head has moved in this step."""
    baseline = turn.state.step.baseline
    head = turn.plan.channels[DISPLACEMENT].sources or (DISPLACEMENT,)
    return {
        name: value - baseline[name]
        for name in head
        if name in baseline and (value := turn.value(name)) is not None
    }


def stuck_gauges(turn: Turn) -> list[str]:
    """Those that ignored the change of load, or moved far less than their twin."""
    load = turn.step.load
    assert load is not None
    if abs(turn.state.step.load.target_kN - load.previous_kN) <= load.tolerance_kN:
        return []
    moved = movements(turn)
    most = max(map(abs, moved.values()), default=0.0)
    stuck = []
    for name, movement in moved.items():
        count = turn.plan.count(name)
        if name not in turn.plan.typed and abs(movement) < (most / 4 if most > 10 * count else 1.5 * count):
            stuck.append(name)
    return stuck


def judge(turn: Turn) -> None:
    state = turn.state
    tracks, load = state.tracks, state.step.load
    if not (tracks[DISPLACEMENT].fresh or tracks[FORCE].fresh):
        return
    found = _pulled_out(turn) or _moved_too_far(turn) or _doubled(turn)
    if found is None:
        load.failing = 0
        return
    reason, figures = found
    evidence = FORCE if figures["rule"] == "load_drop" else DISPLACEMENT
    load.failing += tracks[evidence].fresh
    # A slip of the finger must not end a test, so a typed reading is asked for once more.
    if evidence in turn.plan.typed and load.failing < 2:
        gauges = (FORCE,) if evidence == FORCE else turn.step.gauges
        since = (tracks[evidence].good_s or 0.0) + 1e-6
        turn.has_reading(gauges, since, "again, because the last reading means failure")
    elif evidence in turn.plan.typed or load.failing >= _IN_A_ROW:
        turn.emit("decision", f"Failure: {reason}.", "warning", **figures)
        turn.finish_step(reason, failed=True)
        turn.end_run("completed", f"The specimen failed at {load.target_kN:.4g} kN: {reason}")


def _spec(turn: Turn) -> HoldStep:
    assert isinstance(turn.step.spec, HoldStep)
    return turn.step.spec


def _pulled_out(turn: Turn) -> tuple[str, dict[str, Any]] | None:
    step, load, force = turn.state.step, turn.step.load, turn.value(FORCE)
    assert load is not None
    if force is None or step.peak is None:
        return None
    # While unloading, and after it, the force is meant to be below the step's peak.
    carried = min(step.peak.force_kN, step.load.target_kN)
    least = carried * (1 - _spec(turn).failure.load_drop / 100)
    tracks, head = turn.state.tracks, turn.value(DISPLACEMENT)
    if force >= carried - load.tolerance_kN and head is not None:
        step.load.loaded_mm = head
    if force >= least or carried - force <= 2 * load.tolerance_kN:
        step.load.dropped_s = None
        return None
    # Weights that are lifted off let the head go back. Only a head that goes on outwards has pulled out.
    run_out = any(tracks[name].over_range for name in turn.step.gauges)
    if not run_out and DISPLACEMENT in turn.plan.typed and not turn.step.moves:
        if step.load.dropped_s is None:
            step.load.dropped_s = turn.now
        turn.has_reading(turn.step.gauges, step.load.dropped_s, "now, because the load has fallen")
        if (tracks[DISPLACEMENT].good_s or 0.0) < step.load.dropped_s:
            return None
    loaded_mm = step.load.loaded_mm
    if not run_out and (head is None or loaded_mm is None or head - loaded_mm < _PULLED_OUT_MM):
        return None
    reason = f"it pulled out, the force falling from {step.peak.force_kN:.4g} to {force:.3g} kN"
    return reason, {"rule": "load_drop", "figure": force, "limit": least, "unit": "kN"}


def _moved_too_far(turn: Turn) -> tuple[str, dict[str, Any]] | None:
    limit = _spec(turn).failure.movement
    if limit is None:
        return None
    stuck = stuck_gauges(turn)
    head = [turn.value(name) for name in movements(turn) if name not in stuck]
    least = min((value for value in head if value is not None), default=0.0)
    if least < limit:
        return None
    reason = f"it pulled out, the head passing {limit:g} mm"
    return reason, {"rule": "movement", "figure": least, "limit": limit, "unit": "mm"}


def _doubled(turn: Turn) -> tuple[str, dict[str, Any]] | None:
    ratio, before = _spec(turn).failure.movement_ratio, turn.state.last_movement
    if ratio is None or not before:
        return None
    moved, most_before = movements(turn), max(before.values())
    trusted = [
        name
        for name in moved
        if before.get(name, 0.0)
        >= max(_NOISE_COUNTS * turn.plan.count(name), _LEAST_RATIO_MM, most_before / 2)
    ]
    # Every gauge that followed the last step must agree, so that one which slips cannot fail a specimen.
    if not trusted or any(moved[name] <= ratio * before[name] for name in trusted):
        return None
    now, then = (sum(each[name] for name in trusted) / len(trusted) for each in (moved, before))
    reason = f"the head moved {now:.3f} mm, more than {ratio:g} times the {then:.3f} mm of the step before"
    return reason, {
        "rule": "movement_ratio",
        "figure": now / then,
        "limit": ratio,
        "movement_mm": now,
        "previous_mm": then,
    }


def watch_creep(turn: Turn) -> None:
    """Times each small stretch of movement. Two in a row at twice the slowest rate so far raise an alarm."""
    creep, track = turn.state.step.creep, turn.state.tracks[DISPLACEMENT]
    if not track.fresh or track.value is None:
        return
    if creep.mark is None:
        creep.mark = (turn.now, track.value)
    moved = track.value - creep.mark[1]
    if moved < max(_CREEP_MARK_MM, 10 * turn.plan.count(DISPLACEMENT)):
        return
    rate = moved / (turn.now - creep.mark[0])
    creep.mark = (turn.now, track.value)
    slowest = creep.slowest_mm_s = min(rate, creep.slowest_mm_s or rate)
    creep.faster = creep.faster + 1 if rate > 2 * slowest else 0
    if creep.faster >= 2:
        message = (
            f"Creep is accelerating: {rate * 3600:.3g} mm/h, from {slowest * 3600:.3g} mm/h at its slowest."
        )
        turn.alarm("step:accelerating", message, "alarm", "accelerating", figure=rate * 3600, unit="mm/h")
