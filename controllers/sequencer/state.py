"""All that the sequencer remembers. It is saved with every commit, so it is part of the journal's format:
a new field needs a default, and an old one keeps its meaning."""

from dataclasses import dataclass, field
from functools import cache
from typing import Any

from pydantic import TypeAdapter

from controllers.sequencer.gauges.continuity import Continuity, Jump
from controllers.sequencer.gauges.expectation import Dial
from controllers.sequencer.history.track import Track
from controllers.sequencer.history.window import Window
from controllers.sequencer.motion.rig_model import RigModel, Slope
from controllers.sequencer.version import UNSTATED


@dataclass
class Prompt:
    id: int
    kind: str
    text: str
    asked_s: float
    choices: list[str] = field(default_factory=list)
    channel: str | None = None
    force_kN: float | None = None
    about: list[str] = field(default_factory=list)  # the channels that are in doubt


@dataclass
class Alarm:
    level: str
    message: str
    active: bool = True
    acknowledged: bool = False


@dataclass
class ZeroState:
    readings: dict[str, list[float]] = field(default_factory=dict)
    taken: bool = False
    unlikely_s: float | None = None  # since when the load cell's has been


@dataclass
class Peak:
    force_kN: float
    displacement_mm: float | None
    suction_kPa: float | None


@dataclass
class LoadState:
    target_kN: float = 0.0  # the plan's, unless the operator accepted another
    on_target: int = 0  # readings in a row
    on_target_s: float = 0.0
    reached_s: float | None = None
    steady: tuple[float, float] | None = None  # since when the force has stood at what
    confirmed_s: float | None = None
    challenged_kN: float | None = None
    off_load_s: float = 0.0
    unknown_s: float = 0.0  # for which the load cell gave no reading
    no_pullout: bool = False  # the operator's word on the present fall of load
    vouched_s: float | None = None  # when the operator said that it was on, with the load cell dead
    known_mm: dict[str, float] = field(default_factory=dict)  # the gauges, when the force was last known
    wrong_s: float | None = None  # when it was last seen to be wrong
    creep_weighed: bool = False  # whether accelerating creep has been put down to the specimen or the cell
    failing: int = 0  # readings in a row that show failure


@dataclass
class Fall:
    """The load has fallen far enough to mean a pull-out, if the head agrees."""

    since_s: float
    moved_s: float  # when the head last went further out
    out_mm: float = 0.0
    steps: int = 0  # the scans in which it did
    by_itself: bool = True  # until it has stood still or gone back, after which a hand may move it


@dataclass
class FailureState:
    start_kN: float | None = None
    changed: bool = False  # whether the load has left that
    waited: dict[str, float] = field(default_factory=dict)  # by gauge, its movement until then
    prompt: dict[str, float] | None = None  # and soon after the load was on
    loaded: list[tuple[float, dict[str, float]]] = field(default_factory=list)  # lately, with the load on
    fall: Fall | None = None
    doubled: tuple[float, float] | None = None  # since when, and with what movement, if the load did it
    light_s: float | None = None  # when the load was last no greater than it should be
    too_heavy: bool = False  # whether it has been, for longer than a swing
    word: str = ""  # the operator's, on whether that was a knock
    early: dict[str, float] | None = None  # by gauge, its movement as soon as the load was on
    ran_mm: float = 0.0  # a typed dial's leap outwards, as when a nail pulls out


@dataclass
class Discord:
    """A typed reading that was repeated, and does not follow from the one before."""

    channel: str
    jump: Jump  # as on the gauge
    stood: bool
    last_is_wrong: bool  # if any was mistyped


@dataclass
class ScheduleState:
    next: int = 0
    read_s: float = 0.0
    taken: list[tuple[float, float | None]] = field(default_factory=list)  # due, and mm if on time
    judged: list[int] = field(default_factory=list)
    seen: list[tuple[float, float, float | None]] = field(default_factory=list)  # due, when, and the force
    breaks: list[float] = field(default_factory=list)  # times across which no readings can be compared
    stuck: bool = False  # the operator's word on the gauge
    discord: Discord | None = None

    def shift(self, since_s: float, size: float) -> None:
        later = {due for due, read_s, _ in self.seen if read_s >= since_s}
        self.taken = [(due, mm + size if mm is not None and due in later else mm) for due, mm in self.taken]

    def forget(self, time_s: float) -> None:
        wrong = {due for due, read_s, _ in self.seen if read_s == time_s}
        self.taken = [(due, None if due in wrong else mm) for due, mm in self.taken]


@dataclass
class CreepState:
    mark: tuple[float, float] | None = None  # time and displacement
    gauges: list[str] = field(default_factory=list)  # of which that is the mean
    slowest_mm_s: float | None = None
    faster: int = 0


@dataclass
class PullState:
    peak_kN: float | None = None  # as far as the travel bears it out
    motor_mm: float | None = None
    lowest: tuple[float, float] | None = None  # with no motor to go by: since when, and the least force
    fallen: tuple[float, float] | None = None  # the lowest force since it fell, and where the head was first


@dataclass
class DriveWatch:
    """What the load cell and the gauges of a frame with its own drive have shown."""

    slope: Slope = field(default_factory=Slope)  # of the force against the travel
    heard: tuple[float, float] | None = None  # running time and travel when the cell last showed a change
    unloaded: tuple[float, float] | None = None  # before the start: when last at the least force, and that
    force_kN: float | None = None  # when the rate was last measured
    gauges: dict[str, float] = field(default_factory=dict)  # the same
    behind_mm: dict[str, float] = field(default_factory=dict)  # by gauge, the head's travel while it stood


@dataclass
class OwnDrive:
    """Of a pull on a frame with its own drive."""

    phase: str = "off"  # off, ready, running or stopping
    closed_s: float | None = None  # since when its relay is to be closed
    seen_closed: bool = False
    mark: tuple[float, float] | None = None  # a time, and where the head was
    steps: int = 0  # least movements of the head, while it is awaited to start or to stop
    rate_mm_s: float | None = None
    moving_s: float = 0.0  # when it was last seen to move
    last_mm: float = 0.0
    travel_mm: float = 0.0  # while it ran, without knocks
    running_s: float = 0.0
    end_mm: float | None = None  # where the pull was over
    dropped_to_kN: float | None = None
    watch: DriveWatch = field(default_factory=DriveWatch)


@dataclass
class StepState:
    started_s: float = 0.0
    clock_s: float = 0.0  # the time that counts towards its durations
    duration_s: float | None = None  # the plan's, unless a rule extended it
    overtime_s: float | None = None  # when its greatest duration is next reached
    baseline: dict[str, float] = field(default_factory=dict)
    windows: dict[str, Window] = field(default_factory=dict)
    moved: list[str] = field(default_factory=list)  # gauges that have shown the onset
    fell: list[str] = field(default_factory=list)  # those of them that showed it downwards
    jumps: dict[str, list[Jump]] = field(default_factory=dict)  # by gauge, until they are explained
    jumps_asked: list[str] = field(default_factory=list)
    jumps_decide: bool = False  # whether a rule turns on them
    stable: int = 0  # readings in a row that meet the criterion
    ask_after_s: float = 0.0
    called_s: float = 0.0  # when typed gauges were last called for
    output_on_s: dict[str, float] = field(default_factory=dict)
    reference: tuple[float, float] | None = None  # of a pull: a time, and where the head should be then
    peak: Peak | None = None
    zero: ZeroState = field(default_factory=ZeroState)
    pull: PullState = field(default_factory=PullState)
    drive: OwnDrive = field(default_factory=OwnDrive)
    load: LoadState = field(default_factory=LoadState)
    schedule: ScheduleState = field(default_factory=ScheduleState)
    creep: CreepState = field(default_factory=CreepState)
    failure: FailureState = field(default_factory=FailureState)


@dataclass
class Following:
    motor_mm: float
    head_mm: float
    force_kN: float
    lag_mm: float = 0.0
    give_mm: float = 0.0
    travelled_mm: float = 0.0
    engaged: bool = False


@dataclass
class MotorState:
    armed_s: float | None = None  # since when an operator has allowed motion
    ready: bool = False
    speed_mm_s: float = 0.0
    jog: int = 0
    jog_until_s: float = 0.0
    jog_fine: bool = False
    jog_to_mm: float | None = None  # where a quick return ends
    last_driven_s: float = 0.0
    rest_mm: float | None = None
    origin_mm: float | None = None
    stroke_mm: float = 0.0
    following: Following | None = None


@dataclass
class GuardState:
    exceeded: dict[str, int] = field(default_factory=dict)  # scans in a row
    head_origin_mm: float | None = None
    rate_mark: tuple[float, float] | None = None
    rate_mm_s: float = 0.0
    disk_free_mb: float | None = None
    disk_problem: str | None = None
    tripped_s: float = 0.0
    trip: str = ""
    dropout_s: float | None = None  # when one began that may be gone on from


@dataclass
class Restart:
    before: dict[str, float]  # by channel, the last good readings
    holds_up: bool  # whether the procedure rests on any of them
    after: dict[str, float] = field(default_factory=dict)  # the first since


@dataclass
class Aside:
    """A gauge that is being reset or swapped."""

    who: str
    why: str
    since_s: float
    was: tuple[float, float] | None = None  # the time and value of its last trusted reading
    twins: dict[str, float] = field(default_factory=dict)  # where they stood then
    back_s: float | None = None  # when the operator said that it was back
    track: Track = field(default_factory=Track)  # its readings since


@dataclass
class State:
    rules: int = UNSTATED  # the version that last advanced it
    time_s: float | None = None  # of the last scan
    interval_s: float = 0.0  # until the next
    pace_s: float = 0.0  # what the interval would be with no reading due
    index: int = 0
    mode: str = "running"  # running, paused or tripped
    outcome: str = "running"
    reason: str = ""
    step: StepState = field(default_factory=StepState)
    tracks: dict[str, Track] = field(default_factory=dict)
    zeros: dict[str, float] = field(default_factory=dict)
    zeroed: list[str] = field(default_factory=list)
    prompts: dict[str, Prompt] = field(default_factory=dict)  # by topic
    prompt_count: int = 0
    alarms: dict[str, Alarm] = field(default_factory=dict)
    motor: MotorState = field(default_factory=MotorState)
    guard: GuardState = field(default_factory=GuardState)
    rig: RigModel = field(default_factory=RigModel)
    last_movement: dict[str, float] = field(default_factory=dict)  # by gauge, in the hold before
    last_creep: dict[str, float] = field(default_factory=dict)  # the part of that which was creep
    last_settling: dict[str, float] = field(default_factory=dict)  # and which came in its first minutes
    softening: bool = False  # whether it moved plainly further for each kN than the hold before it
    last_rise_kN: float | None = None
    verdicts: list[bool | None] = field(default_factory=list)
    pulled_out: bool = False
    # After an outage, until new readings have come: what each was, and the least and greatest it may be.
    expected: dict[str, tuple[float, float, float]] | None = None
    resumed_s: float = 0.0
    restarts: dict[str, Restart] = field(default_factory=dict)  # by instrument, until they are decided
    gauges: dict[str, Continuity] = field(default_factory=dict)
    unexplained_mm: dict[str, float] = field(default_factory=dict)  # by gauge, its jumps in earlier steps
    load_changed_s: float = -1.0
    force_step_kN: float = 0.0  # what is usual from one reading to the next
    dials: dict[str, Dial] = field(default_factory=dict)
    typed_rows: dict[str, int] | None = None  # the last of each typed channel; 1.0.0 did not count them
    aside: dict[str, Aside] = field(default_factory=dict)  # by channel
    twins_when_lost: dict[str, dict[str, float]] = field(default_factory=dict)  # by the gauge that failed


@cache
def _adapter() -> TypeAdapter[State]:
    return TypeAdapter(State)


def save_state(state: State) -> dict[str, Any]:
    saved: dict[str, Any] = _adapter().dump_python(state, mode="json")
    return saved


def restore_state(saved: dict[str, Any]) -> State:
    return _adapter().validate_python(saved)
