"""The manual's examples run, and its tables are complete.

A block marked `sh`, `python` or `yaml` is run or loaded. One marked `console` needs a ROS
installation or a live team, so only its launch arguments are checked.
"""

import re
import shlex
import subprocess
import sys

import pytest

from active_consensus.follower.parameters import PARAMETERS
from active_consensus.scenario import load_scenario
from active_consensus.scenario.schema import SCHEMA
from support import ROOT, cli

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# A law is no script: test_own_law.py runs those.
PAPERS_EXAMPLES = sorted({*ROOT.glob("examples/*.py")} - {*ROOT.glob("examples/*_law.py")})


def blocks(language):
    return [
        pytest.param(block, id=page.name)
        for page in PAGES
        for block in re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)
    ]


@pytest.mark.parametrize("block", blocks("sh"))
def test_commands(block, tmp_path):
    for line in block.splitlines():
        program, *arguments = shlex.split(line, comments=True)
        assert program == "active-consensus"
        result = cli(*arguments, cwd=tmp_path)
        assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("block", blocks("python"))
def test_python(block):
    subprocess.run([sys.executable, "-c", block], check=True)


@pytest.mark.parametrize("block", blocks("yaml"))
def test_scenarios(block, tmp_path):
    (tmp_path / "team.yaml").write_text(block)
    assert not load_scenario(tmp_path / "team.yaml").warnings


def test_launch_examples_use_declared_arguments():
    text = "".join(page.read_text() for page in PAGES)
    examples = re.findall(r"ros2 launch active_consensus (\S+)(.*)", text)
    assert examples
    for file, arguments in examples:
        for name in re.findall(r"(\w+):=", arguments):
            assert f'"{name}"' in (ROOT / "launch" / file).read_text()


@pytest.mark.parametrize("example", PAPERS_EXAMPLES, ids=lambda path: path.name)
def test_the_papers_examples(example, tmp_path):
    output = subprocess.check_output([sys.executable, example, tmp_path / "figure.png"], text=True)
    assert "under the bound throughout: True" in output
    assert float(re.search(r"final error (\S+),", output)[1]) < 0.01
    assert (tmp_path / "figure.png").exists()


def test_every_parameter_and_key_is_documented():
    nodes, scenario = ((ROOT / "docs" / name).read_text() for name in ("nodes.md", "scenario.md"))
    for name, parameter in PARAMETERS.items():
        assert re.search(rf"`{name}`.*{re.escape(parameter.description)}", nodes)
    for key, rule in SCHEMA["properties"].items():
        for name in (key, *rule.get("properties", ())):
            assert re.search(rf"[`.]{name}`", scenario), name


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]
