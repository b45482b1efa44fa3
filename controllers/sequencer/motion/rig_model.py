"""A running model of a driven rig, in which a sensor that stops agreeing with the others stands out.

The motor's travel goes into the slack, the head's movement and the frame's stretch. So the force can be had
in three ways: from the cell, from travel times the rig's stiffness, and from stretch times the frame's.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from controllers.sequencer.history.scatter import Scatter
from controllers.sequencer.motion.drift import WARMING_MM_S, Line, Mean, Proof, Sinking
from controllers.sequencer.motion.trend import Trend

# What sound gauges and a sound screw may be out by: a share of the travel, and the room's temperature.
SCALE_ERROR, WORST_SCALE_ERROR = 0.01, 0.03
_MOST_WARMING_MM, _DRIFT_MM_S = 0.08, 0.004 / 86400
_BETTER = 1.04  # a figure that is barely better may owe that to a cell that has begun to drift
SETTLING_S = 5.0  # within which a knock is over


class Point(NamedTuple):
    """The rig at one time. As a running total, it holds only the changes that the model could follow."""

    time_s: float = 0.0
    motor_mm: float = 0.0
    head_mm: float = 0.0
    force_kN: float = 0.0
    tilt_mm: float = 0.0  # of one gauge from the mean of them all

    def plus(self, then: "Point", now: "Point") -> "Point":
        return Point(
            now.time_s,
            self.motor_mm + now.motor_mm - then.motor_mm,
            self.head_mm + now.head_mm - then.head_mm,
            self.force_kN + now.force_kN - then.force_kN,
            self.tilt_mm + now.tilt_mm - then.tilt_mm,
        )


class Fineness(NamedTuple):
    """The least changes that mean something."""

    motor_mm: float
    head_mm: float
    force_kN: float
    loaded_kN: float  # under more than this a frame has no slack
    lag_mm: float = 0.0  # of `head_mm`, what is not noise but the time between readings at the step's speed


class Span(NamedTuple):
    """What has happened since a point."""

    travel_mm: float
    stretch_mm: float
    doubt_mm: float  # how much of that stretch a sound rig could have made up
    force_kN: float


@dataclass(slots=True)
class Slope:
    """The force that a millimetre of travel brings, through frame and specimen together."""

    steepest: float = 0.0  # kN/mm; 0 until two stretches in a row have shown it, as no knock does
    last: float = 0.0  # 0 while the force goes against the motor
    recent: float = 0.0  # the steeper of the last two, since noise can halve one
    mark: tuple[float, float] | None = None  # travel and force
    before: tuple[float, float] = (0.0, 0.0)  # the same at the last reading

    def add(self, motor_mm: float, force_kN: float, direction: int, fine: Fineness) -> None:
        if self.mark is None:
            self.mark = (motor_mm, force_kN)
        elif force_kN == self.before[1]:
            # A frozen cell's band narrows as its noise fades, and would make an old gain a shallow slope.
            self.before = (motor_mm, force_kN)
            return
        elif (force_kN - self.before[1]) * direction > fine.force_kN and not self.steepest:
            self.mark = self.before  # contact: the travel until now was slack
        self.before = (motor_mm, force_kN)
        travel, gain = (motor_mm - self.mark[0]) * direction, (force_kN - self.mark[1]) * direction
        if gain < -fine.force_kN:
            self.mark, self.last, self.recent = (motor_mm, force_kN), 0.0, self.last
        elif gain > fine.force_kN and travel > fine.motor_mm:
            self.steepest = max(self.steepest, min(self.last, gain / travel))
            self.recent = max(self.last, gain / travel)
            self.mark, self.last = (motor_mm, force_kN), gain / travel


@dataclass(slots=True)
class Frame:
    """The frame's own stiffness in kN/mm, from its stretch under the load that showed it best."""

    least: float = 0.0
    likely: float = 0.0
    most: float | None = None  # None while the stretch is too small to tell
    mark: Point | None = None  # the total then
    pending: tuple[float, float, float | None, Point] = (0.0, 0.0, None, Point())
    next_s: float = 0.0

    def add(self, total: Point, span: Span) -> None:
        """A figure counts once the next, a knock's length later, is as high."""
        force, stretch, doubt = span.force_kN, max(span.stretch_mm, 0.0), span.doubt_mm
        most = force / (stretch - doubt) if stretch > doubt else None
        found = (force / (stretch + doubt), force / max(stretch, doubt), most, total)
        agreed = min(found, self.pending, key=lambda figures: figures[0])
        if agreed[0] > _BETTER * self.least:
            self.least, self.likely, self.most, self.mark = agreed
        self.pending, self.next_s = found, total.time_s + SETTLING_S


@dataclass(slots=True)
class Tally:
    """What the motor has been told to travel since a time, to compare with its count."""

    since_s: float
    position_mm: float
    told_mm: float = 0.0
    path_mm: float = 0.0
    fastest_mm_s: float = 0.0


@dataclass(slots=True)
class Control:
    """Of the force."""

    direction: int = 0  # 0 inside the dead band
    last_direction: int = 0
    turned_s: float = 0.0
    swings: int = 0  # reversals in quick succession
    doubts_creep: bool = False  # a stand has been called for, because creep speeds up
    has_fallen: bool = False  # and the cell has been proved since


@dataclass(slots=True)
class RigModel:
    force: Scatter = field(default_factory=Scatter)
    head: Scatter = field(default_factory=Scatter)
    slope: Slope = field(default_factory=Slope)
    frame: Frame = field(default_factory=Frame)
    line: Line = field(default_factory=Line)
    proof: Proof = field(default_factory=Proof)
    sinking: Sinking = field(default_factory=Sinking)
    direction: int = 0  # in which the motor last turned
    loose: Point | None = field(default_factory=Point)  # what it has done in the slack or the backlash
    last: Point | None = None
    left: Point | None = None  # the last before an interruption
    lost_kN: float = 0.0  # by which the cell fell during those, with the frame as stretched as before
    disturbed_until_s: float = 0.0
    total: Point = field(default_factory=Point)
    start: Point | None = None  # the total when the frame first took load
    held: Point | None = None  # and when the present hold's load was on
    heard: Point = field(default_factory=Point)  # and when the cell last showed a change
    unheard_mm: float = 0.0  # of the motor since then, outside the slack
    unanswered: Trend = field(default_factory=Trend)  # stretch against that, before any load has shown
    mute_s: float | None = None  # when the run tripped for the cell, which must change before it goes on
    excused: bool = False  # a frame with its own drive has gone on, with a cell that works but stands still
    rise_kN: float = 0.0  # from one reading to the next as that frame runs, the greatest of late
    doubted_s: float | None = None  # since when the motor has stood, because the cell may be wrong
    held_back: bool = False  # whether it would turn if the force were known
    greatest_kN: float = 0.0
    floor_kN: float = 0.0  # the lowest force that the operator has been told of
    unloaded_kN: float | None = None  # what the cell read with nothing on it, before any zero
    tally: Tally | None = None
    control: Control = field(default_factory=Control)

    def turn_to(self, direction: int) -> None:
        if direction != self.direction:
            self.direction, self.loose, self.slope.mark = direction, Point(), None

    def interrupt(self, stands: bool = False) -> None:
        """Hands may be in the rig, so what changes until the next point measures nothing."""
        self.left = (self.last or self.left) if stands else None
        self.last = self.slope.mark = self.doubted_s = self.proof.stand = None

    def follow(self, here: Point, fine: Fineness, softest: float, pace: float) -> None:
        """`softest` is the least stiffness that the frame may have; `pace` is a share of the step's speed."""
        turning = bool(pace)
        last, self.last = self.last, here
        if last is None:
            self._resume(here, fine)
            return
        travel, moved = here.motor_mm - last.motor_mm, here.head_mm - last.head_mm
        # The stretch changes only as the motor turns or the force does. Anything more has hit a gauge.
        if abs(travel - moved) > abs(travel) + abs(here.force_kN - last.force_kN) / softest + fine.head_mm:
            self.disturbed_until_s = here.time_s + SETTLING_S
        calm = here.time_s >= self.disturbed_until_s
        if self.loose or not calm:
            self.line.cut()
        if self.loose is None:
            self.unheard_mm += travel
            if calm:
                self.total = self.total.plus(last, here)
                self._measure_frame(fine, here.force_kN)
                self._extend_line(fine, pace)
                if not self.slope.steepest:
                    self.unanswered.add(self.total.motor_mm, self.total.motor_mm - self.total.head_mm)
        elif calm and turning:
            self._take_up_slack(self.loose.plus(last, here), fine, softest, here.force_kN > fine.loaded_kN)
        if turning:
            self.slope.add(here.motor_mm, here.force_kN, self.direction, fine)
        else:
            self.slope.mark = None

    def _resume(self, here: Point, fine: Fineness) -> None:
        """A load that relaxes lets the frame spring back. A cell that drifts does not."""
        self.line.cut()
        left, self.left = self.left, None
        if left and left.force_kN - here.force_kN > fine.force_kN:
            self.proof.is_due = True
        if left and (shown := self.line.shown):
            change, likely = Point().plus(left, here), shown.force_kN / shown.stretch_mm
            sprung_mm, most = abs(change.motor_mm - change.head_mm), likely**2 / self.line.least
            doubt_mm = abs(change.tilt_mm) + fine.head_mm - fine.lag_mm
            if -change.force_kN > most * (sprung_mm + doubt_mm) + fine.force_kN:
                self.lost_kN += -change.force_kN - likely * sprung_mm

    def _take_up_slack(self, loose: Point, fine: Fineness, softest: float, loaded: bool) -> None:
        moved, gain = loose.head_mm * self.direction, loose.force_kN * self.direction
        # A specimen that creeps moves the head too, but it loses force by that.
        far_mm = fine.head_mm - fine.lag_mm + loaded * fine.force_kN / softest
        if gain < -fine.force_kN and loaded:
            self.loose = Point()
        elif moved > far_mm or (gain > fine.force_kN and loaded):
            self.loose, self.total = None, self.total._replace(time_s=loose.time_s)
            self.unheard_mm += loose.head_mm
            self.start = self.start or self.total
            self.heard = self.total
        else:
            self.loose = loose

    def _measure_frame(self, fine: Fineness, force_kN: float) -> None:
        if force_kN < fine.loaded_kN and self.direction < 0:
            self.loose = Point()
        elif self.start and self.total.time_s >= self.frame.next_s:
            span = self.since(self.start, fine)
            if span.force_kN > 3 * fine.force_kN:
                self.frame.add(self.total, span._replace(force_kN=span.force_kN - fine.force_kN / 2))

    def _extend_line(self, fine: Fineness, pace: float) -> None:
        time_s, motor_mm, head_mm, force_kN, tilt_mm = self.total
        point = Mean(time_s, motor_mm, motor_mm - head_mm, force_kN, tilt_mm, pace * fine.lag_mm)
        self.line.add(point, fine.head_mm - fine.lag_mm + fine.motor_mm / 3, fine.force_kN, SCALE_ERROR)

    def since(self, mark: Point, fine: Fineness, scale_error: float = SCALE_ERROR) -> Span:
        now = self.total
        travel, age_s = now.motor_mm - mark.motor_mm, now.time_s - mark.time_s
        # Gauges that disagree may have one among them that has slipped.
        astray = max(scale_error * abs(travel), 1.1 * abs(now.tilt_mm - mark.tilt_mm))
        doubt = fine.head_mm + astray + min(WARMING_MM_S * age_s, _MOST_WARMING_MM) + _DRIFT_MM_S * age_s
        return Span(travel, travel - (now.head_mm - mark.head_mm), doubt, now.force_kN - mark.force_kN)

    def hear(self) -> None:
        """The cell has shown a change, so it is not stuck."""
        if self.mute_s is not None:
            self.slope.last = self.slope.recent = 0.0  # it was alive, so the force had truly stopped rising
        self.heard, self.unheard_mm, self.mute_s = self.total, 0.0, None
        if self.unanswered.readings:
            self.unanswered = Trend()

    @property
    def is_mute(self) -> bool:
        return self.mute_s is not None and self.force.news_s <= self.mute_s

    def start_afresh(self) -> None:
        """The operator has been told that the sensors disagree. If they go on, the cell is proved anew."""
        self.held, self.frame = None, Frame()
        self.start, self.line, self.proof.is_due = self.start and self.total, Line(), True
        self.last, self.lost_kN = None, 0.0
