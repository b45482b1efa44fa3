import tomllib
from typing import Annotated, Literal

import pytest
from pydantic import Field

from controllers.procedure.file import load_procedure
from daq.config.examples import example_names
from daq.config.file import PositiveLength
from daq.drivers.base import Driver, InstrumentSettings, Signal
from daq.errors import InputError
from daq.rig.file import load_rig
from nailrig.core.editing.draft import WouldOverwrite
from nailrig.core.editing.instruments import catalogue
from nailrig.core.editing.method_draft import ABOUT, MethodDraft
from nailrig.core.editing.method_review import review_method
from nailrig.core.editing.rig_draft import RigDraft, assign_calibration
from nailrig.core.editing.rig_review import readable_rig, review_rig


def field_of(draft, part, name):
    return next(
        f for f in draft.fields(part) if ".".join(map(str, f.written_at or f.address)).endswith(f".{name}")
    )


def fill(draft, part, **texts):
    for name, text in texts.items():
        part = draft.enter(field_of(draft, part, name.replace("__", ".")), text, part)
    return part


def small_rig():
    draft = RigDraft()
    draft.set(("name",), "Bench 2")
    fill(draft, draft.add_instrument("laumas"), port="COM3", baud="9600", unit="N", decimals="1")
    for number in (1, 2):
        fill(draft, draft.add_instrument("mitutoyo"), port=f"COM{3 + number}", baud="9600")
        fill(draft, ("channels", f"gauge_{number}"), resolution="0,001 mm")
    return draft


def test_a_load_cell_and_two_dials_make_a_rig_whose_displacement_is_their_mean(tmp_path):
    rig = load_rig(small_rig().save(tmp_path))
    assert (rig.name, rig.path.name) == ("Bench 2", "Bench-2.toml")
    channels = {channel.name: channel for channel in rig.channels}
    assert channels["displacement"].sources == ("gauge_1", "gauge_2") and channels["force"].unit == "kN"
    assert sorted(link.port for link in rig.links.values()) == ["COM3", "COM4", "COM5"]


def test_every_problem_is_given_at_once_and_what_is_sound_can_be_read(tmp_path):
    draft = small_rig()
    fill(draft, ("instruments", "laumas"), decimals="many")
    fill(draft, ("channels", "gauge_2"), resolution="0.001")
    fill(draft, ("limits",), force__max="2 mm")
    draft.add_instrument("sylvac")
    review = review_rig(draft.text, tmp_path)
    assert set(review.problems) == {
        "instruments.laumas.decimals",
        "channels.gauge_2.resolution",
        "channels.gauge_3.resolution",
        "links.sylvac_line.port",
        "limits.force.max",
    }
    assert [channel.name for channel in review.readable.rig.channels] == ["gauge_1"]


def test_the_mean_follows_renames_roles_and_removals():
    draft = small_rig()
    assert fill(draft, ("channels", "gauge_1"), **{"(name)": "left"}) == ("channels", "left")
    assert draft.get("channels", "displacement", "of") == ["left", "gauge_2"]
    with pytest.raises(InputError, match="force has it"):
        fill(draft, ("channels", "left"), role="force")
    assert fill(draft, ("channels", "gauge_2"), role="rise") == ("channels", "rise_1")
    assert draft.get("channels", "displacement", "of") == ["left"]
    assert fill(draft, ("channels", "left"), role="displacement") == ("channels", "displacement")
    assert draft.get("channels", "displacement", "instrument") == "mitutoyo"
    draft.remove(("instruments", "mitutoyo"))
    assert list(draft.table("channels")) == ["force", "rise_1"] and len(draft.table("links")) == 2


def test_instruments_on_one_port_share_a_link_and_can_leave_it():
    draft = small_rig()
    hub = fill(draft, draft.add_instrument("modbus-gauge"), port="com3")
    assert draft.get(*hub, "link") == "laumas_line" and len(draft.table("links")) == 3
    fill(draft, hub, port="COM9")
    assert draft.get("links", "laumas_line", "port").upper() == "COM3"
    assert draft.table("links", draft.get(*hub, "link")) == {"port": "COM9", "baud": 9600}


def test_a_sensor_is_read_raw_until_its_calibration_is_given_to_it(tmp_path):
    (rigs := tmp_path / "rigs").mkdir()
    draft = RigDraft()
    draft.set(("name",), "r")
    fill(draft, draft.add_instrument("adam-4117"), port="COM3", baud="9600")
    fill(draft, ("channels", "gauge_1"), input="0", input_range="+-5 V", reverse="yes")
    assert "calibration" in review_rig(draft.text, rigs).problems["channels.gauge_1"]
    readable = readable_rig(str(draft.save(rigs)))
    assert readable.uncalibrated == {"gauge_1"} and readable.rig.channels[0].raw_unit == "V"
    (tmp_path / "lvdt.toml").write_text('[[calibration]]\nslope = "-5 mm/V"\n')
    assign_calibration(draft.path, "gauge_1", tmp_path / "lvdt.toml")
    assert 'calibration = "../lvdt.toml"' in draft.path.read_text() and draft.is_stale
    assert load_rig(draft.path).measured["gauge_1"].value_of(2.0) == -10


@pytest.mark.parametrize(
    ("kind", "name"), [(kind, name) for kind in (RigDraft, MethodDraft) for name in example_names(kind.kind)]
)
def test_each_field_of_a_shipped_file_reads_back_as_it_is_shown(kind, name):
    draft = kind.open(name)
    for field in (field for part in draft.parts() for field in draft.fields(part.address)):
        assert field.key.help != "Empty this to remove it", field.address
        value = draft.get(*field.address)
        if value not in (None, "") and field.key.name != "calibration":
            assert field.key.read(draft.shown(field)) == value, field.address


@pytest.mark.parametrize("choice", catalogue())
def test_every_instrument_has_a_form_with_help_and_takes_no_port_unasked(choice, tmp_path):
    draft = RigDraft()
    draft.add_instrument(choice)
    fields = [field for part in draft.parts() for field in draft.fields(part.address)]
    assert [f.address for f in fields if not f.key.help or f.key.help == "Empty this to remove it"] == []
    assert not any(link.get("port") for link in draft.table("links").values())
    if choice.endswith(".toml"):
        values = [(f, draft.get(*f.address)) for f in fields if f.key.name != "calibration"]
        assert all(f.key.read(draft.shown(f)) == value for f, value in values if value is not None)


def test_a_plug_in_driver_gets_a_form_from_its_settings(monkeypatch, tmp_path):
    class LaserSettings(InstrumentSettings):
        standoff: PositiveLength = Field(description="From the lens")
        mode: Literal["near", "far"] = "near"
        averages: Annotated[int, Field(ge=1)] = 4
        wake: str = "W\r"

    class Laser(Driver):
        settings_model, needs_link = LaserSettings, False
        signal = classmethod(lambda cls, settings, source: Signal("mm"))

    for module in ("rig_fields", "rig_review"):
        monkeypatch.setattr(f"nailrig.core.editing.{module}.find_driver", lambda name: Laser)
    draft = RigDraft()
    part = draft.add_instrument("laser")
    keys = {field.key.name: field.key for field in draft.fields(part)}
    assert (keys["standoff"].help, keys["standoff"].unit, keys["standoff"].required) == (
        "From the lens",
        "mm",
        True,
    )
    assert (keys["mode"].choices, keys["wake"].default) == (("near", "far"), "W<CR>")
    fill(draft, part, standoff="30 mm", averages="0", wake="C:\\new<LF>")
    assert draft.get(*part, "wake") == "C:\\new\n"
    assert (
        "greater than or equal to 1"
        in review_rig(draft.text, tmp_path).problems["instruments.laser.averages"]
    )


def test_saving_never_overwrites_unasked(tmp_path):
    path = small_rig().save(tmp_path)
    with pytest.raises(WouldOverwrite, match="already a file"):
        small_rig().save(tmp_path)
    draft = RigDraft.open(path)
    path.write_text(theirs := path.read_text() + "# checked by Li\n")
    draft.set(("scan", "fastest"), "1 s", inline=False)
    with pytest.raises(WouldOverwrite, match="changed by something else"):
        draft.save(tmp_path)
    assert path.read_text() == theirs and draft.is_changed
    assert draft.save(tmp_path, overwrite=True) == path and not draft.is_changed
    draft.set(("name",), "../CON")
    assert draft.save(tmp_path) == tmp_path / "CON-1.toml" and len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_from_a_word_processor_keeps_its_comments_and_line_ends(tmp_path, encoding):
    path = tmp_path / "rig.toml"
    path.write_bytes(
        "# Büro 2\r\n[channels.force]\r\ntyped = true\r\nunit = “kN”  # größer\r\n".encode(encoding)
    )
    draft = RigDraft.open(path)
    fill(draft, ("channels", "force"), resolution="1 N")
    assert draft.save(tmp_path) == path
    lines = [
        "# Büro 2",
        "[channels.force]",
        "typed = true",
        'unit = "kN"  # größer',
        'resolution = "1 N"',
        "",
    ]
    assert path.read_bytes().decode() == "\r\n".join(lines)


def test_a_password_is_saved_beside_the_rig_and_not_in_it(tmp_path):
    draft = small_rig()
    fill(draft, ("notify",), urls="json://lab:hunter2@127.0.0.1:9/x\n${OTHER}")
    for _ in range(2):
        text = draft.save(tmp_path).read_text()
    assert tomllib.loads(text)["notify"]["urls"] == ["${NAILRIG_ADDRESS_1}", "${OTHER}"]
    assert (tmp_path / "secrets.txt").read_text() == "NAILRIG_ADDRESS_1 = json://lab:hunter2@127.0.0.1:9/x\n"


def test_a_method_is_built_reordered_and_drawn(tmp_path):
    draft = MethodDraft()
    series = draft.add("loads", ABOUT)
    assert list(review_method(draft.text, "creep-frame").problems) == ["steps[3].each"]
    fill(draft, series, each="1,5 kN, 3 kN")
    hold = fill(draft, (*series, "steps", 0), duration="2 h", failure__movement="15 mm")
    draft.add("check", hold)
    draft.move(draft.add("monitor", series), -1)
    review = review_method(draft.text, "creep-frame")
    assert review.load_kN == [(3600, 0), (3600, 1.5), (10800, 1.5), (10800, 1.5), (10800, 3), (18000, 3)]
    draft.set(("name",), "ours")
    steps = load_procedure(draft.save(tmp_path)).steps
    assert [step.step.do for step in steps] == ["prompt", "zero", "monitor", "hold", "hold"]
    assert steps[-1].step.checks[0].rule == "no-pullout" and steps[-1].step.failure.movement == 15


def test_a_field_that_stands_for_a_setting_edits_it_and_can_be_undone():
    draft, hold = MethodDraft.open("creep"), ("steps", 2, "steps", 0)
    assert draft.shown(field_of(draft, hold, "0.duration")) == "72 h"
    draft.checkpoint()
    draft.enter(field_of(draft, hold, "0.duration"), "soon", hold)
    assert draft.get("settings", "hold") == "soon" and draft.get(*hold, "duration") == "$hold"
    assert list(review_method(draft.text, "creep-frame").problems) == ["steps[3].steps[1].duration"]
    draft.undo()
    assert not draft.is_changed
    fill(draft, hold, until="")
    assert "until" not in draft.table("settings") | draft.table(*hold)


def test_changed_settings_become_a_methods_own_with_their_help():
    draft = MethodDraft.open("creep")
    draft.apply({"loads": "1 kN; 2 kN", "specimen.length": "2 m", "steps.1.name": "Go"})
    assert [draft.get("settings", "loads"), draft.get("steps", 0, "name")] == [["1 kN", "2 kN"], "Go"]
    assert "# EA of bar and grout together" in draft.text and draft.path is None
    keys = draft.setting_keys()
    assert keys["until"].choices == ("duration", "stable", "both", "either") and keys["hold"].help


@pytest.mark.parametrize("choice", catalogue())
def test_a_forms_help_is_not_in_the_notation_of_a_file(choice):
    draft = RigDraft()
    draft.add_instrument(choice)
    for field in (field for part in draft.parts() for field in draft.fields(part.address)):
        assert '"' not in field.key.help and not field.key.help.startswith("True")


def test_a_tests_loads_are_not_explained_in_the_words_of_the_steps():
    assert "$each" not in MethodDraft.open("staged-pullout").setting_keys()["loads"].help


def test_the_value_of_a_series_is_shown_and_typed_in_words():
    draft = MethodDraft()
    hold = (*draft.add("loads", ABOUT), "steps", 0)
    load = field_of(draft, hold, "load")
    assert draft.shown(load) == "each value" and "$" not in load.key.help
    fill(draft, hold, load="1 kN")
    fill(draft, hold, load=" Each value")
    assert draft.get(*hold, "load") == "$each"
