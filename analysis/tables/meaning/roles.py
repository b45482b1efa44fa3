"""Why a column is the force or the displacement.

A heading makes a claim (claims.py), and the numbers under it (course.py) may object. The best claim that
meets no objection wins. Equal claims are a question. It is a warning when the numbers overrule a better
claim, or when a heading is only partly understood and the numbers do not bear it out.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from analysis.tables.doubts import Doubt, doubt, question
from analysis.tables.meaning import claims, twins
from analysis.tables.meaning.claims import NAME_ONLY, UNIT_ONLY, Candidate
from analysis.tables.meaning.course import Course, Floats
from analysis.tables.model import MOST_LISTED, Column, Table, TableOptions, listed
from analysis.tables.vocabulary import family, is_understood, meanings, measures, names_a_place, qualifiers
from daq.errors import InputError
from daq.figures import terse
from daq.messages import Message, Option

OVERRULING_TRAVEL = 8  # times as far as a better-named gauge, which no slack in a frame explains
ACROSS_TRAVEL = 4  # likewise, where that gauge is named as vertical or normal
MOST_DILATION_MM = 3  # a vertical gauge that goes further is on a nail that stands upright
MACHINE_SHARE = 0.03  # of its travel, by which a machine may lead a gauge before the frame's give matters
RESET_SHARE = 0.2  # of a gauge's travel
FURTHEST_START_MM = 1000  # no gauge on a head reads more


class Objection(NamedTuple):
    reason: str
    heading_agrees: bool = False


@dataclass
class Roles:
    force: Candidate | None = None
    stress: Candidate | None = None
    gauges: list[Candidate] = field(default_factory=list)
    reasons: dict[Candidate, str] = field(default_factory=dict)  # for those that the user did not name

    @property
    def pull(self) -> Candidate | None:
        return self.force or self.stress


def choose_roles(
    table: Table, time: Floats, options: TableOptions, taken: set[int], notes: list[str]
) -> Roles:
    """`taken` are the numbers of the columns that make the time."""
    roles = _given(table, time, options, notes)
    given = [*taken, *(c.column.number for c in (roles.force, roles.stress, *roles.gauges) if c)]
    if len(set(given)) < len(given):
        raise InputError(f"column {max(given, key=given.count)} is given twice")

    def candidates(role: str, claim: Callable[[Column], int]) -> list[Candidate]:
        free = (c for c in table.columns if c.number not in given and c.start is None)
        return [Candidate.of(c, role, time, rank) for c in free if (rank := claim(c))]

    forces = candidates("force", claims.force_claim)
    lengths = [] if options.displacement else candidates("displacement", claims.displacement_claim)
    if not (options.force or roles.stress or options.load):
        heads = roles.gauges or [c for c in lengths if not _is_no_gauge(c)]
        head = max(heads, key=lambda c: (c.course.moves, c.claim, c.course.travel), default=None)
        _choose_force(table, roles, forces, head.course if head else None, notes)
    if not options.displacement:
        lengths = [c for c in lengths if not (roles.force and c.column is roles.force.column)]
        _choose_gauges(table, roles, lengths, [c for c in forces if c is not roles.force], notes)
    roles.gauges = twins.without_dead(roles.gauges, notes)
    return roles


def _given(table: Table, time: Floats, options: TableOptions, notes: list[str]) -> Roles:
    def named(spec: str | None, role: str) -> Candidate | None:
        if not spec or not (column := claims.given_column(table, spec, role)):
            return None
        return Candidate.of(claims.accept_given(table, column, spec, role, notes), role, time)

    force, stress = options.force, options.stress
    stated = [
        key for key in ("force", "stress", "load") if (getattr(options, key) or "none").lower() != "none"
    ]
    if len(stated) > 1:
        raise InputError(Message("give only one of ", Option(stated[0]), " and ", Option(stated[1])))
    if force and (column := claims.given_column(table, force, "force")) and is_bond_stress(column):
        force, stress = None, force
    gauges = [gauge for spec in options.displacement if (gauge := named(spec, "displacement"))]
    return Roles(named(force, "force"), named(stress, "stress"), gauges)


def is_bond_stress(column: Column) -> bool:
    """A jack's pressure has the same unit, so the name must say it too."""
    return measures(column.unit, "kPa") and "bond" in qualifiers(column.name)


def _choose_force(
    table: Table, roles: Roles, found: list[Candidate], head: Course | None, notes: list[str]
) -> None:
    alive = [c for c in found if not c.course.is_idle]
    pulling = [
        c for c in alive if c.claim >= UNIT_ONLY and c.course.loads and head and head.follows(c.course)
    ]
    objections = {c: why for c in found if (why := _against_force(c, alive, pulling, head))}
    best = _best(found, objections)
    if not best:
        return
    if not all(_same_readings(best[0], other, "kN") for other in best[1:]):
        raise _ambiguous("force", best)
    force = best[0]
    if not claims.has_unit(table, force.column, "force", notes):
        return
    roles.force = force
    seen = "rises as the head moves" if force in pulling else "is held" if force.course.is_steady else ""
    roles.reasons[force] = _reason(force, "force", seen)
    rivals = [c for c in alive if c not in objections and not _same_readings(force, c, "kN")]
    _account("force", [force], found, objections, rivals, notes)
    if fault := _fault_of_force(force, head):
        text = f"{force.label} is taken as the force, but {fault}"
        stresses = [Option("stress", str(c.number)) for c in table.columns if is_bond_stress(c)]
        notes.append(doubt(text, *stresses[:1], force.as_option("force"), Option("force", "none")))
    if head and head.is_driven and force.course.turns_back and force.course.is_clipped:
        top = f"The force in {force.label} stays at its very greatest reading while the head moves on"
        notes.append(Doubt(f"{top}, as from a sensor past its range. The true peak may be higher."))


def _fault_of_force(force: Candidate, head: Course | None) -> str:
    if head and head.is_driven and head.starts_at_zero and not force.course.loads:
        return "hardly changes while the head is pulled along"
    return _not_at_the_head(force)


def _not_at_the_head(force: Candidate) -> str:
    """What its heading says against it."""
    if "confining" in qualifiers(force.name):
        return "is named as acting across the nail"
    return "is named by a place along the nail" if names_a_place(force.name) else ""


def _against_force(
    force: Candidate, alive: list[Candidate], pulling: list[Candidate], head: Course | None
) -> Objection | None:
    if force.course.is_idle:
        return Objection("reads nothing") if alive else None
    if not force.course.is_steady:
        elsewhere = _not_at_the_head(force)
        return Objection(elsewhere, True) if elsewhere and not all(map(_not_at_the_head, pulling)) else None
    across = "across" in qualifiers(force.name)
    # A head creeps under a load that is held, and a force that grows then is one inside the nail.
    suspect = head and (across or head.is_driven or not (head.creeps or is_understood(force.name)))
    if suspect and any(c.course.travel > force.course.travel for c in pulling):
        return Objection("is constant while the head moves", across)
    if across and any(
        c.claim >= UNIT_ONLY and "across" not in qualifiers(c.name) for c in alive[:MOST_LISTED]
    ):
        return Objection("is constant, and named as acting across the nail")
    return None


def _choose_gauges(
    table: Table, roles: Roles, found: list[Candidate], other_forces: list[Candidate], notes: list[str]
) -> None:
    pull = roles.pull.course if roles.pull else None
    unfit = {c: Objection(flaw, True) for c in found if (flaw := _is_no_gauge(c))}
    fit = [c for c in found if c not in unfit]
    following = [c for c in fit if c.claim >= UNIT_ONLY and c.course.follows(pull)]
    leaders = sorted(following, key=lambda c: -c.course.travel)[:MOST_LISTED]
    objections = {c: why for c in fit if (why := _against_gauge(c, leaders, roles.pull))}
    best = _best(fit, objections)
    gauges = twins.of_one_head(best, roles.force, other_forces, notes)
    if gauges is None and all(_same_readings(best[0], other, "mm") for other in best):
        gauges = best[:1]
    if gauges is None and roles.pull:
        raise _ambiguous("displacement", best)
    roles.gauges = [c for c in gauges or () if claims.has_unit(table, c.column, "displacement", notes)]
    for gauge in roles.gauges:
        seen = "follows the pull" if pull and pull.loads else "creeps"
        roles.reasons[gauge] = _reason(gauge, "displacement", seen if gauge in following else "")
    rivals = [c for c in following if c not in best and c not in objections]
    if (
        roles.pull
        and "across" in qualifiers(roles.pull.name)
        and all(is_understood(c.name, "across") for c in best)
    ):
        rivals = []  # a pile, whose load and settlement are both vertical
    found = [c for c in found if c in roles.gauges or c not in (gauges or ())]  # those lack only a unit
    _account("displacement", roles.gauges, found, unfit | objections, rivals, notes)
    if roles.gauges:
        gauge = max(roles.gauges, key=lambda c: c.course.travel)
        follows = gauge in following
        if fault := _fault_of_gauge(gauge, pull, follows) or _off_the_head(gauge, roles.pull, follows):
            text = f"{gauge.label} is taken as the displacement, but {fault}"
            notes.append(doubt(text, gauge.as_option("displacement"), Option("displacement", "none")))
    for gauge in roles.gauges:
        if pull and (fall := gauge.course.set_back(pull)) > max(RESET_SHARE * gauge.course.travel, 0.05):
            back = f"The gauge in {gauge.label} jumps back by {terse(fall, 3)} mm while the load stays on"
            notes.append(Doubt(f"{back}, as when it is reset. The jump is left in: correct the file."))


def _off_the_head(gauge: Candidate, pull: Candidate | None, follows: bool) -> str:
    """What the heading of the best gauge that there is says against it."""
    said = qualifiers(gauge.name) - qualifiers(pull.name if pull else "")
    if "free_end" in said:
        return "it is named as at the free end, which moves less than the head"
    upright = "confining" not in said and follows and gauge.course.travel > MOST_DILATION_MM
    if pull and "across" in said and not upright:
        return f"it is named as across the pull, and moves {terse(gauge.course.travel, 3)} mm"
    return ""


def _is_no_gauge(length: Candidate) -> str:
    """Why a length that has nothing but its unit to speak for it cannot be the head's movement."""
    course = length.course
    if length.claim != UNIT_ONLY or len(course.values) < 3:
        return ""
    if not course.moves:
        return "does not move"
    far = FURTHEST_START_MM / (10 if length.column.unit in ("m", "ft") else 1)
    return "is a level, too large for a gauge" if abs(course.start) > max(far, 2 * course.travel) else ""


def _against_gauge(gauge: Candidate, leaders: list[Candidate], pull: Candidate | None) -> Objection | None:
    """`leaders` follow the pull, and the first moves furthest."""
    own = gauge.course
    rivals = [c for c in leaders if c is not gauge and not twins.are_twins([gauge, c])]
    if not rivals or gauge.claim == NAME_ONLY:
        return None
    if not own.moves and own.travel < twins.DEAD_SHARE * rivals[0].course.travel:
        return Objection("does not move")
    # A pile is loaded vertically, and then a vertical displacement is not across it.
    across = "across" in qualifiers(gauge.name) - qualifiers(pull.name if pull else "")
    pulled = pull.course if pull else None
    for rival in rivals:
        said = qualifiers(rival.name)
        if across and "across" not in said and rival.course.travel > ACROSS_TRAVEL * own.travel:
            return Objection("is across the pull, and moves far less", True)
        if "free_end" in qualifiers(gauge.name) - said and abs(rival.course.under(pulled)) > abs(
            own.under(pulled)
        ):
            return Objection("is at the free end, and lags")
        dwarfs = rival.course.travel > OVERRULING_TRAVEL * own.travel
        if dwarfs and rival.claim < gauge.claim and not is_understood(gauge.name):
            return Objection(f"moves only {terse(own.travel, 3)} mm")
    return None


def _fault_of_gauge(gauge: Candidate, pull: Course | None, follows: bool) -> str:
    own = gauge.course
    if gauge.claim == UNIT_ONLY and not is_understood(gauge.name):
        if not follows:
            return "only its unit says so: it neither follows a force nor creeps"
        if abs(own.start) > 5 * own.travel:
            return f"only its unit says so, and it stays near {terse(own.start, 3)} mm"
    if pull is None or not pull.grows or len(own.values) < 8:
        return ""
    if not own.moves:
        return "it does not move under the load, so it is dead or not touching"
    if pull.is_driven and not own.goes_one_way:
        return "it goes back while the force still rises"
    return ""


def _best(found: list[Candidate], objections: dict[Candidate, Objection]) -> list[Candidate]:
    standing = [c for c in found if c not in objections] or found
    top = max((c.claim for c in standing), default=0)
    return [c for c in standing if c.claim == top]


def _reason(chosen: Candidate, role: str, seen: str) -> str:
    by = "unit" if chosen.claim == UNIT_ONLY else "name and unit"
    return f"It has the {by} of a {role}" + (f", and {seen}." if seen else ".")


def _account(
    role: str,
    chosen: list[Candidate],
    found: list[Candidate],
    objections: dict[Candidate, Objection],
    rivals: list[Candidate],
    notes: list[str],
) -> None:
    """Says what was passed over, and warns if that was a close thing. `rivals` behave as the role should."""
    if others := [c for c in found if c not in chosen]:
        named = [c.label + (f" (it {objections[c].reason})" if c in objections else "") for c in others]
        notes.append(
            Message(f"Not taken as the {role}: {listed(named)}. ", Option(role), " chooses another column.")
        )
    if not chosen:
        return
    first = chosen[0]
    overruled = [c for c in others if c in objections and c.claim > first.claim]
    rivals = [c for c in rivals if c not in chosen and c.claim >= UNIT_ONLY]
    parts = {"increment", "component", "summary"}
    rivals = [c for c in rivals if not meanings(c.name) & parts and "across" not in qualifiers(c.name)]
    if unsure := [c for c in overruled if not objections[c].heading_agrees]:
        other, why = unsure[0], f"{unsure[0].label} is named more like it, but {objections[unsure[0]].reason}"
    elif rivals and not is_understood(first.name):
        other, why = (
            rivals[0],
            f"its heading is only partly understood, and {rivals[0].label} could be it too",
        )
    elif far := [c for c in rivals if _dwarfs(c, first, role)]:
        other, why = (
            far[0],
            f"{far[0].label} moves {far[0].course.travel / first.course.travel:.0f} times as far",
        )
    elif nearer := [c for c in rivals if role == "displacement" and _is_nearer(c, first)]:
        other, why = (
            nearer[0],
            f"it is the machine's, so it takes in a stretch that {nearer[0].label} does not",
        )
    else:
        return
    text = f"{first.label} is taken as the {role}; {why}"
    notes.append(doubt(text, first.as_option(role), other.as_option(role)))


def _dwarfs(rival: Candidate, gauge: Candidate, role: str) -> bool:
    return role == "displacement" and rival.course.travel > OVERRULING_TRAVEL * gauge.course.travel > 0


def _is_nearer(rival: Candidate, gauge: Candidate) -> bool:
    """A gauge on the specimen goes most of the way that the machine does, but lags it by the frame's give."""
    if "machine" not in qualifiers(gauge.name) - qualifiers(rival.name):
        return False
    own, other = (np.abs(c.course.values - c.course.start) for c in (gauge, rival))
    return bool(other.max() > own.max() / 2 and np.max(own - other) > MACHINE_SHARE * own.max())


def _ambiguous(role: str, choices: Sequence[Candidate]) -> InputError:
    text = f"the {role} could be {listed([c.column for c in choices], 'or')}"
    answers = [c.as_option(role) for c in choices[:4]]
    families = [
        [c for c in choices if family(c.name) == name] for name in {family(c.name): 0 for c in choices[:4]}
    ]
    if role == "displacement" and (sets := [own for own in families if 1 < len(own) <= twins.MOST_GAUGES]):
        text += ", or the mean of gauges that are on one head"
        answers += [Option(role, ",".join(str(c.column.number) for c in own)) for own in sets]
    return question(text, *answers)


def _same_readings(first: Candidate, second: Candidate, unit: str) -> bool:
    if not (measures(first.column.unit, unit) and measures(second.column.unit, unit)):
        return False
    a, b = np.abs(first.course.values), np.abs(second.course.values)
    return bool(np.allclose(a, b, rtol=0, atol=1e-3 * a.max()))
