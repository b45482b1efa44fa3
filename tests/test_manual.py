"""The manual's examples, and those in each command's help, do what they say."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import nailrig
from daq.runs.paths import has_controller
from docs.scripts.reference import FOLDER, commands, pages
from nailrig.core.laboratory.folder import choose_folder
from tests.processes import wait_for

ROOT = Path(__file__).parent.parent
PAGES = sorted((ROOT / "docs").rglob("*.md"))
COMMANDS = [name for name, _ in commands()]
PLAIN_REHEARSAL = re.compile(r"nailrig run ([\w-]+) --simulate --speed max --out (\S+)")


def blocks(page, language):
    return re.findall(rf"^ *```{language}\n(.*?)^ *```$", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.fixture
def folder(tmp_path, monkeypatch, rehearsals):
    """An empty folder but for run.h5, on a PC with no other runs."""
    shutil.copy(rehearsals.path("element-pullout"), tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NAILRIG_HOME", str(tmp_path / "home"))
    # The dashboard's own tests open it; here it would wait to be closed.
    monkeypatch.setattr("nailrig.cli.dashboard.open_dashboard", lambda *_, **__: None)
    yield tmp_path
    wait_for(lambda: not has_controller(tmp_path / "live.h5"))


def type_in(cli, rehearsals, lines):
    assert lines
    for line in lines:
        if plain := PLAIN_REHEARSAL.fullmatch(line.strip()):  # other tests need that very command's run
            assert not Path(plain[2]).exists(), line
            shutil.copy(rehearsals.path(plain[1]), plain[2])
            continue
        program, *arguments = shlex.split(line, comments=True)
        redirected = arguments[-2:-1] == [">"]
        result = cli(*(arguments[:-2] if redirected else arguments))
        if redirected:
            Path(arguments[-1]).write_text(result.out)
        assert (program, result.code) == ("nailrig", 0), f"{line}\n{result.err}"


@pytest.mark.parametrize("command", COMMANDS)
def test_the_example_in_the_help_works(cli, rehearsals, folder, command, monkeypatch):
    choose_folder(folder / "laboratory")
    monkeypatch.setattr("platformdirs.user_desktop_path", lambda: folder)
    example = cli(*command.split(), "--help").out.split("Example:\n")[1].split("\n\n")[0].strip().splitlines()
    assert any(line.strip().startswith(f"nailrig {command}") for line in example)
    type_in(cli, rehearsals, example)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "console")], ids=lambda page: page.stem
)
def test_the_commands_on_a_page_work(cli, rehearsals, folder, page):
    if page.stem == "procedure-file":
        (folder / "hold-then-pull.toml").write_text("\n".join(blocks(page, "toml")))
    if page.stem == "a-study":
        (folder / "box.toml").write_text(blocks(page, "toml")[0])
    type_in(
        cli, rehearsals, [line for block in blocks(page, "console") for line in block.strip().splitlines()]
    )
    if page.stem == "a-study":
        found = nailrig.predict("box.toml", "box.h5")
        assert found.layers[0].parameters["tau1_kPa"] == pytest.approx(25.07, rel=0.01)
        assert found.layers[1].parameters["tau1_kPa"] == pytest.approx(85.58, rel=0.01)
        assert found.measured.rmse_mm < 0.05
    if page.stem == "procedure-file":
        stages = nailrig.open_run("try.h5").stages
        assert [stage.step for stage in stages] == ["prompt", "zero", "hold", "hold", "monitor", "pull"]
        assert [stage.figures["force_kN"] for stage in stages[2:4]] == pytest.approx([0.1, 0.2], abs=0.002)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.stem
)
def test_the_python_on_a_page_runs(folder, page):
    names = {"__name__": "notebook", "nailrig": nailrig}
    for example in blocks(page, "python"):
        exec(example, names)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if page.stem != "commands"], ids=lambda page: page.stem
)
def test_no_command_stands_where_it_would_not_be_run(page):
    """Those of commands.md are the helps' own, and an `sh` block needs a broker."""
    text = re.sub(r"```(console|sh)\n.*?```", "", page.read_text(encoding="utf-8"), flags=re.S)
    shown = re.findall(r"^    nailrig .*", text, re.M) + re.findall(r"```\n(nailrig .*)", text)
    assert shown == []


def test_the_reference_is_that_of_the_code():
    stale = [path.name for path, text in pages().items() if path.read_text(encoding="utf-8") != text]
    assert stale == [], "run: python -m docs.scripts.reference"


def test_the_reference_has_every_option_that_the_help_has(cli):
    sections = re.split(r"^## ", pages()[FOLDER / "commands.md"], flags=re.M)
    for command in COMMANDS:
        [section] = [text for text in sections if text.startswith(f"{command}\n")]
        options = set(re.findall(r"^  (--[\w-]+)", cli(*command.split(), "--help").out, re.M))
        assert options <= set(re.findall(r"`(--[\w-]+)", section)), command


def test_every_public_name_exists_and_is_in_the_manual():
    page = (ROOT / "docs" / "reference" / "python.md").read_text(encoding="utf-8")
    assert [name for name in nailrig.__all__ if name not in page or not hasattr(nailrig, name)] == []


@pytest.mark.parametrize("page", [ROOT / "README.md", *PAGES], ids=lambda page: page.stem)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-") for text in headings]


def test_the_contents_lead_to_every_page():
    contents = ROOT / "docs" / "README.md"
    linked = {
        contents.parent / name for name in re.findall(r"\]\((.*?)\)", contents.read_text(encoding="utf-8"))
    }
    assert set(PAGES) - linked == {contents}


def test_every_page_that_the_code_or_an_example_names_exists():
    folders = ("analysis", "benchmarks", "config", "controllers", "daq", "gui", "nailrig", "simulators")
    files = [path for name in folders for kind in ("py", "toml") for path in (ROOT / name).rglob(f"*.{kind}")]
    named = {name for path in files for name in re.findall(rb"docs/[\w/-]+\.md", path.read_bytes())}
    assert named and [name for name in named if not (ROOT / name.decode()).exists()] == []
