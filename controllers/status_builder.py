"""A run's status, made from the sequencer's state and the latest scans."""

import math
import os
from dataclasses import replace
from pathlib import Path

from controllers.procedure.planned import DISPLACEMENT, FORCE, Plan
from controllers.procedure.schema import MonitorStep
from controllers.remote.status import AlarmView, PromptView, ReadingView, Status, verdict_of
from controllers.sequencer.machine import progress
from controllers.sequencer.motion.jog import is_offered
from controllers.sequencer.state import State
from controllers.sequencer.steps.rules import stability
from controllers.sequencer.turn import is_held_up, visible_prompt
from daq.records import Quality, Scan

_NOT_DUE = int(Quality.NOT_DUE)


class Reporter:
    def __init__(self, plan: Plan, path: Path, simulated: bool) -> None:
        self._plan, self._path, self._simulated = plan, path, simulated
        self._latest: list[Scan | None] = [None] * len(
            plan.channels
        )  # the scan of each channel's last reading
        self._utc = 0.0

    def follow(self, plan: Plan) -> None:
        self._plan = plan

    def see(self, scan: Scan) -> None:
        self._utc = scan.utc
        if _NOT_DUE not in scan.qualities:
            self._latest = [scan] * len(self._latest)
            return
        for place, quality in enumerate(scan.qualities):
            if quality != _NOT_DUE:
                self._latest[place] = scan

    def status(self, state: State, problems: dict[str, str], now: float, speed: float) -> Status:
        """`now` is by the run's clock. Scans may be minutes apart, and no clock or age waits for one."""
        plan, scanned = self._plan, state.time_s or 0.0
        since = max(0.0, now - scanned) if state.outcome == "running" else 0.0
        now, step = scanned + since, plan.steps[state.index]
        if not step.moves or (state.motor.ready and not is_held_up(state)):
            state = replace(state, step=replace(state.step, clock_s=state.step.clock_s + since))
        done, peak = progress(plan, state), state.step.peak
        limits = {FORCE: plan.limits.force, DISPLACEMENT: plan.limits.travel}
        return Status(
            path=str(self._path),
            rig=plan.rig_name,
            procedure=plan.procedure.heading.name,
            specimen=plan.procedure.heading.specimen.name,
            simulated=self._simulated,
            pid=os.getpid(),
            outcome=state.outcome,
            reason=state.reason,
            mode=state.mode,
            moving=state.motor.speed_mm_s != 0,
            can_jog=is_offered(plan, state),
            time_s=scanned,
            utc=self._utc,
            stage=plan.steps[state.index].name,
            stage_index=state.index,
            stage_count=len(plan.steps),
            stage_time_s=now - state.step.started_s,
            progress=done.text,
            fraction=done.fraction,
            time_left_s=done.time_left_s,
            prompt=_prompt(state),
            alarms=[
                AlarmView(
                    key=key, level=a.level, message=a.message, active=a.active, acknowledged=a.acknowledged
                )
                for key, a in state.alarms.items()
            ],
            readings=self._readings(state, now),
            limits={name: limit.max for name, limit in limits.items() if limit},
            problems=problems,
            silent_s=0.0,
            verdict=None if state.outcome == "running" else verdict_of(state.verdicts),
            operator=plan.procedure.heading.specimen.operator or "",
            in_use=list(plan.resting_on(step.depends_on)),
            peak_force_kN=peak.force_kN if peak and step.kind == "pull" else None,
            speed=speed if speed < math.inf else None,
            since_scan_s=since,
            next_reading_s=_next_reading_s(plan, state, now),
            least_left_s=_least_left_s(plan, state),
            next_stage=next((later.name for later in plan.steps[state.index + 1 :]), None),
        )

    def _readings(self, state: State, now: float) -> dict[str, ReadingView]:
        readings = {}
        for place, (channel, scan) in enumerate(zip(self._plan.channels.values(), self._latest, strict=True)):
            value = math.nan if scan is None else scan.values[place]
            track = state.tracks.get(channel.name) if channel.name in self._plan.typed else None
            if track and track.value is not None and math.isfinite(value):
                value = track.value  # no new reading follows its zero
            readings[channel.name] = ReadingView(
                value=value if math.isfinite(value) else None,
                unit=channel.unit,
                quality="no reading yet" if scan is None else Quality(scan.qualities[place]).label,
                age_s=None if scan is None else now - scan.time,
                role=channel.role,
                typed=channel.typed,
            )
        return readings


def _waiting(plan: Plan, state: State) -> MonitorStep | None:
    """The present step, if its time has begun to count."""
    step = plan.steps[state.index]
    unloaded = step.load is not None and state.step.load.reached_s is None
    return step.spec if isinstance(step.spec, MonitorStep) and not unloaded else None


def _next_reading_s(plan: Plan, state: State, now: float) -> float | None:
    step, spec = plan.steps[state.index], _waiting(plan, state)
    if spec is None or plan.typed.isdisjoint(step.gauges):
        return None
    last_s = (state.step.duration_s or 0.0) if spec.ends_by == "duration" else math.inf
    scheduled = step.reading_times_s[state.step.schedule.next :]
    waits = [due - state.step.clock_s for due in scheduled if due <= last_s]
    if step.criterion and spec.ends_by != "duration":
        waits.append(stability.next_call_s(state, step.criterion) - now)
    return max(0.0, min(waits)) if waits else None


def _least_left_s(plan: Plan, state: State) -> float | None:
    rule, spec = plan.steps[state.index].criterion, _waiting(plan, state)
    if spec is None or rule is None or spec.ends_by == "duration":
        return None
    left = rule.window_s - stability.figures(plan, state, rule)[1]
    if spec.ends_by != "stable" and state.step.duration_s:
        left = (max if spec.ends_by == "both" else min)(left, state.step.duration_s - state.step.clock_s)
    return max(0.0, left, spec.min_duration - state.step.clock_s)


def _prompt(state: State) -> PromptView | None:
    shown = visible_prompt(state)
    if shown is None:
        return None
    asked = shown[1]
    return PromptView(
        id=asked.id, kind=asked.kind, text=asked.text, choices=asked.choices, channel=asked.channel
    )
