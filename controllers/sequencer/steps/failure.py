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
_STILL_COUNTS = 1.5
PULLED_OUT, HOLDING = "pulled out", "still holds"


def _head_gauges(turn: Turn) -> tuple[str, ...]:
    return turn.plan.channels[DISPLACEMENT].sources or (DISPLACEMENT,)


def movements(turn: Turn) -> dict[str, float]:
    """How far each gauge of the head has moved in this step."""
    baseline = turn.state.step.baseline
    return {
        name: value - baseline[name]
        for name in _head_gauges(turn)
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
    stuck, reached_s = [], turn.state.step.load.reached_s
    for name, movement in moved.items():
        count = turn.plan.count(name)
        if name in turn.plan.typed and not turn.state.tracks[name].is_read_since(reached_s):
            continue
        if abs(movement) < (most / 4 if most > 10 * count else _STILL_COUNTS * count):
            stuck.append(name)
    return stuck


def judge(turn: Turn) -> None:
    state = turn.state
    tracks, load = state.tracks, state.step.load
    if not (tracks[DISPLACEMENT].fresh or tracks[FORCE].fresh or turn.plan.typed):
        return
    found = _pulled_out(turn) or _moved_too_far(turn) or _doubled(turn)
    if found is None:
        load.failing = 0
        return
    reason, figures = found
    evidence = FORCE if figures["rule"] == "load_drop" else DISPLACEMENT
    load.failing += tracks[evidence].fresh
    # A slip of the finger must not end a test, so a typed reading is asked for once more.
    vouched = turn.answers.get("fallen") == PULLED_OUT
    if evidence in turn.plan.typed and load.failing < 2 and not vouched:
        gauges = (FORCE,) if evidence == FORCE else turn.step.gauges
        since = (tracks[evidence].good_s or 0.0) + 1e-6
        turn.has_reading(gauges, since, "again, because the last reading means failure")
    elif vouched or evidence in turn.plan.typed or load.failing >= _IN_A_ROW:
        turn.emit("decision", f"Failure: {reason}.", "warning", **figures)
        turn.finish_step(reason, failed=True)
        when = "before it had held" if load.reached_s is None else "at"
        turn.end_run("completed", f"The specimen failed {when} {load.target_kN:.4g} kN: {reason}")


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
    head = turn.value(DISPLACEMENT)
    if force >= carried - load.tolerance_kN and head is not None:
        step.load.loaded_mm = head
    if force >= least or carried - max(force, 0.0) <= 2 * load.tolerance_kN:
        step.load.dropped_s, step.load.no_pullout = None, False
        turn.withdraw("fallen")
        return None
    if not _went_outwards(turn):
        return None
    reason = f"it pulled out, the force falling from {step.peak.force_kN:.4g} to {force:.3g} kN"
    return reason, {"rule": "load_drop", "figure": force, "limit": least, "unit": "kN"}


def _went_outwards(turn: Turn) -> bool:
    """Weights that are lifted off let the head go back. Only a head that goes on outwards has pulled out."""
    load, head = turn.state.step.load, turn.value(DISPLACEMENT)
    if any(turn.state.tracks[name].over_range for name in turn.step.gauges):
        return True
    moved_on = head is not None and load.loaded_mm is not None and head - load.loaded_mm >= _PULLED_OUT_MM
    if DISPLACEMENT not in turn.plan.typed:
        return moved_on
    if load.dropped_s is None:
        load.dropped_s = turn.now
    if not turn.has_reading(turn.step.gauges, load.dropped_s, "now, because the load has fallen"):
        return False
    # The typed reading before may be from a lower load, and then a leaking jack looks just the same.
    answer = turn.answers.get("fallen")
    load.no_pullout |= answer == HOLDING
    if answer is None and not load.no_pullout and (moved_on or load.loaded_mm is None):
        text = "The load has fallen. Has the nail pulled out, or does it still hold when you load it again?"
        turn.ask("fallen", "question", text, (PULLED_OUT, HOLDING))
    return answer == PULLED_OUT


def _moved_too_far(turn: Turn) -> tuple[str, dict[str, Any]] | None:
    limit = _spec(turn).failure.movement
    if limit is None:
        return None
    # A gauge that has moved at all has a say, or its twin could fail the specimen by drifting.
    moved = movements(turn)
    still = [name for name in stuck_gauges(turn) if abs(moved[name]) < _NOISE_COUNTS * turn.plan.count(name)]
    head = [turn.value(name) for name in _head_gauges(turn) if name not in still]
    least = min((value for value in head if value is not None), default=0.0)
    if least < limit:
        return None
    reason = f"it pulled out, the head passing {limit:g} mm"
    return reason, {"rule": "movement", "figure": least, "limit": limit, "unit": "mm"}


def _doubled(turn: Turn) -> tuple[str, dict[str, Any]] | None:
    ratio, before = _spec(turn).failure.movement_ratio, turn.state.last_movement
    if ratio is None or not before:
        return None
    moved, ratio = movements(turn), ratio * _overload(turn)
    trusted = [
        name
        for name in moved
        if before.get(name, 0.0) >= max(_NOISE_COUNTS * turn.plan.count(name), _LEAST_RATIO_MM)
    ]
    # Every gauge that followed the last step must agree, so that one which slips cannot fail a specimen.
    if not trusted or any(moved[name] <= ratio * before[name] for name in trusted):
        return None
    now, then = (sum(each[name] for name in trusted) / len(trusted) for each in (moved, before))
    reason = f"the head moved {now:.3f} mm, more than {ratio:.3g} times the {then:.3f} mm of the step before"
    return reason, {
        "rule": "movement_ratio",
        "figure": now / then,
        "limit": ratio,
        "movement_mm": now,
        "previous_mm": then,
    }


def _overload(turn: Turn) -> float:
    """How many times the planned rise of load went on. Too many weights move a sound specimen further."""
    load, peak = turn.step.load, turn.state.step.peak
    assert load is not None
    rise = load.target_kN - load.previous_kN
    if peak is None or rise <= 0 or peak.force_kN <= load.target_kN + 2 * load.tolerance_kN:
        return 1.0
    return (peak.force_kN - load.previous_kN) / rise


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
