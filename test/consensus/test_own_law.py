"""A user's own law: how it is found, what it is told, and what happens when it fails."""

import os
import re
import textwrap

import networkx as nx
import numpy as np
import pytest

from active_consensus.common.errors import InputError
from active_consensus.consensus.estimator import Estimator
from active_consensus.consensus.links import Mail
from active_consensus.consensus.payload import CAPACITY, PayloadError, pack, unpack
from active_consensus.consensus.plugin import load_law, resolve_law
from active_consensus.consensus.settings import Settings
from active_consensus.deploy.launch_plan import LaunchPlan
from active_consensus.robot.build import settings_of
from active_consensus.robot.parameters import fingerprint, resolve
from support import LAUNCH_FILES, ROOT, random_graph

CLASSICAL = ROOT / "examples" / "classical_law.py"
STEP = 0.1
HEAD = """\
import numpy as np
from active_consensus.consensus import Law, Output
class Mine(Law):
    def step(self, inputs):
"""


def law_file(folder, body, name="mine.py"):
    """Write a law whose `step` is on line 4, and has this body from line 5 on."""
    (folder / name).write_text(HEAD + textwrap.indent(textwrap.dedent(body), " " * 8))
    return str(folder / name)


def team_with(law, starts):
    starts = np.array(starts, float)
    settings = Settings(
        team_size=len(starts),
        dimensions=starts.shape[1],
        law=str(law),
        step=STEP,
        detection_timeout=np.inf,
    )
    return Estimator(settings, np.arange(len(starts)), starts, 1.0 + np.arange(len(starts)))


def show(team, leaders):
    team.leaders.observe(0.0, np.arange(len(leaders)), leaders, np.zeros_like(team.position))


def run(team, arcs, ticks, first=0):
    speaker, listener = np.array(arcs, int).reshape(-1, 2).T
    for now in STEP * np.arange(first, first + ticks):
        message = team.speak(now)
        sound = ~team.law.diverged[speaker]  # or else its node sends nothing
        speaker, listener = speaker[sound], listener[sound]
        echo = team.links.echoes_to(now, speaker, listener)
        team.links.receive(Mail(listener, speaker, message[speaker], echo, now + 0 * speaker))
        team.listen()


@pytest.mark.parametrize("seed", range(3))
def test_the_classical_protocol_reaches_its_closed_form(seed):
    random = np.random.default_rng(seed)
    graph, dims = random_graph(random, 3, 5), 2 + seed % 2
    leaders = random.uniform(-3, 3, (4, dims))
    sees = random.random((len(graph), 4)) < 0.4
    sees[0] = True
    team = team_with(CLASSICAL, random.uniform(-9, 9, (len(graph), dims)))
    show(team, np.where(sees[..., None], leaders, np.nan))
    run(team, list(graph.to_directed().edges), 400)
    grounded = nx.laplacian_matrix(graph, range(len(graph))).toarray() + np.diag(sees.sum(1))
    assert team.law.estimate == pytest.approx(np.linalg.solve(grounded, sees @ leaders), abs=1e-4)
    assert not team.law.failure


def test_the_example_is_short():
    assert len(CLASSICAL.read_text().splitlines()) < 40


def test_a_law_is_told_only_what_its_robot_knows(tmp_path):
    body = """\
    Mine.told = getattr(Mine, "told", {}) | {inputs.id: inputs}
    return Output(inputs.position + 1, {"me": inputs.id, "seen": inputs.leaders}, [0.5, 0])
    """
    team = team_with(file := law_file(tmp_path, body), [[0, 0], [5, 5]])
    team.position = np.array([[1.0, 2], [3, 4]])
    show(team, np.array([[[7.0, 8], [np.nan, np.nan]], [[np.nan, np.nan]] * 2]))
    run(team, [(0, 1)], 1)
    run(team, [], 3, first=1)
    speaker, listener = load_law(file).law.told.values()
    assert (speaker.neighbours, speaker.leaders.tolist()) == ([], [[7, 8]])
    assert (listener.position.tolist(), listener.leaders.shape) == ([3, 4], (0, 2))
    assert (listener.weight, listener.dt) == (2, pytest.approx(STEP))
    [heard] = listener.neighbours
    assert (heard.id, heard.age) == (0, pytest.approx(3 * STEP))
    assert (heard.message["me"], heard.message["seen"].tolist()) == (0, [[7, 8]])
    assert team.law.estimate.tolist() == [[2, 3], [4, 5]]
    assert team.law.velocity.tolist() == [[0.5, 0]] * 2


@pytest.mark.parametrize(
    ("mistake", "line", "cause"),
    [
        ("1 / 0", 7, "ZeroDivisionError"),
        ("np.linalg.inv(np.zeros((2, 2)))", 7, "Singular matrix"),
        ("raise SystemExit", 7, "SystemExit"),
        ("return Output([np.nan, 0])", 4, "estimate is NaN"),
        ("return Output([np.inf, 0])", 4, "estimate has diverged"),
        ("return Output([1, 2, 3])", 4, "not 2 real numbers"),
        ("return Output([1, 2], velocity=[0, np.nan])", 4, "velocity is NaN"),
        ("return Output([1, 2], {'v': [np.nan]})", 4, "'v' in its message is NaN"),
        ("return Output([1, 2], {'v': 'text'})", 4, "'v' in its message is not a real number"),
        ("return Output([1, 2], {'v': np.zeros(200)})", 4, "message is too large"),
        ("return Output([1, 2], acceleration=[0, 0])", 4, "needs `inputs.position`"),
        ("return Output([1, 2], log={'v': [1, 2]})", 4, "'v' in its log is not one real number"),
        ("return None", 4, "None in place of an Output"),
    ],
)
def test_a_failing_law_stops_its_own_robot_until_it_restarts(mistake, line, cause, tmp_path):
    body = f"""\
    self.ticks = getattr(self, "ticks", 0) + 1
    if inputs.id == 1 and self.ticks == 3:
        {mistake}
    return Output([self.ticks, len(inputs.neighbours)], dict(n=1))
    """
    team = team_with(file := law_file(tmp_path, body), [[0, 0], [0, 0]])
    run(team, [(0, 1), (1, 0)], 20)
    assert team.law.diverged.tolist() == [False, True]
    assert team.law.estimate.tolist() == [[20, 0], [2, 1]]
    assert team.law.failure.startswith(f"{file}, line {line}: ")
    assert cause in team.law.failure
    team.restart(np.array([1]), np.zeros((1, 2)))
    run(team, [], 1, first=20)
    assert (team.law.diverged.any(), team.law.estimate[1, 0]) == (False, 1)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (None, "cannot be read: No such file"),
        ("x = (\n", "line 1: SyntaxError"),
        ("\nimport no_such_module\n", "line 2: ModuleNotFoundError"),
        (HEAD.replace("step", "stop") + "        pass", "and has none"),
        (HEAD + "        pass\nclass Yours(Law):\n    step = print", "has Mine, Yours"),
    ],
)
def test_a_broken_file_is_refused_with_its_cause(text, complaint, tmp_path):
    if text:
        (tmp_path / "law.py").write_text(text)
    with pytest.raises(InputError, match=f"law.py.*{complaint}"):
        resolve_law(tmp_path / "law.py")


def test_a_law_is_found_by_a_relative_path_or_an_entry_point(tmp_path, monkeypatch):
    file = law_file(tmp_path, "return Output([4, 2])", "lab_laws.py")
    (info := tmp_path / "lab-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Name: lab\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(
        "[active_consensus.laws]\nflock = lab_laws:Mine\nnumpy = lab_laws:np\n"
    )
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    assert [resolve_law(name) for name in ("lab_laws.py", "flock", "")] == [file, "flock", ""]
    run(team := team_with("flock", [[0, 0]]), [], 1)
    assert team.law.estimate.tolist() == [[4, 2]]
    assert load_law("flock").digest == load_law(file).digest
    for name, remedy in (("flok", "mean 'flock'"), ("paper", "algorithm"), ("numpy", "subclass")):
        with pytest.raises(InputError, match=remedy):
            resolve_law(name)


def test_any_message_survives_packing_and_no_garbage_does_harm():
    random = np.random.default_rng(0)
    for _ in range(200):
        shapes = [random.integers(0, 4, random.integers(3)) for _ in range(random.integers(5))]
        message = {f'η "{i}': random.normal(size=shape) for i, shape in enumerate(shapes)}
        row = pack(message)
        np.testing.assert_equal(unpack(row), message)
        with pytest.raises(PayloadError):
            unpack(np.append(row, 0))
        row[random.integers(1 + row[0])] = random.choice([-1, 0, 1e300, np.inf, np.nan])
        with pytest.raises(PayloadError):
            unpack(row)
    assert len(pack({"x": np.zeros(CAPACITY - 3)})) == CAPACITY


def test_robots_accept_the_same_law_from_any_path_and_no_other(tmp_path):
    pytest.importorskip("active_consensus.msg")
    from active_consensus.common.errors import BadMessageError, WiringError
    from active_consensus.ros.robot.state_codec import Wire

    def robot(name, law):
        values = resolve({"team": ["a", "b"], "law": str(law)}, name)
        team = Estimator(settings_of({name: values}), np.zeros(1, int), np.ones((1, 2)), np.ones(1))
        wire = Wire(team.layout, values, name)
        return team, wire, wire.encode(team.speak(0.0)[0], np.zeros(0, int), np.zeros(0))

    (tmp_path / "copy.py").write_bytes(CLASSICAL.read_bytes().replace(b"\n", b"\r\n"))
    (tmp_path / "edit.py").write_text(CLASSICAL.read_text().replace("3.0", "2.0"))
    team, wire, _ = robot("a", CLASSICAL)
    state = robot("b", tmp_path / "copy.py")[2]
    assert unpack(team.layout.payload_of(wire.decode(state)[0]))["x"].tolist() == [1, 1]
    state.payload = [1.0] * 500
    with pytest.raises(BadMessageError, match="payload"):
        wire.decode(state)
    for other in (tmp_path / "edit.py", ""):
        with pytest.raises(WiringError, match="same law"):
            wire.decode(robot("b", other)[2])
    assert robot("b", "")[2].fingerprint == fingerprint(resolve({"team": ["a", "b"]}, "b"))


@pytest.mark.parametrize("launch", ["robot", "followers", "sim", "gazebo"])
def test_a_launch_hands_the_law_to_every_follower(launch, tmp_path):
    assert '"law"' in (ROOT / "launch" / f"{launch}.launch.py").read_text()
    plan = LaunchPlan({"name": "f1", "law": os.path.relpath(CLASSICAL)}, tmp_path)
    followers = [each for each in LAUNCH_FILES[launch](plan) if each.command == ("follower",)]
    laws = {re.search(r' law: "(.*)"', each.parameters.read_text())[1] for each in followers}
    assert laws == {str(CLASSICAL)}


@pytest.mark.nodes
def test_real_followers_share_a_law_and_one_whose_law_fails_stops_and_names_it(lab):
    from lab import Base, square

    body = """\
    heard = [neighbour.message["at"] for neighbour in inputs.neighbours]
    if inputs.id == 1 and inputs.position[0] > 0.15:
        raise RuntimeError("my mistake")
    self.at = np.mean([*inputs.leaders] or heard or [inputs.position], axis=0)
    return Output(self.at, {"at": self.at})
    """
    file, blind = law_file(lab.folder, body), Base(lab, "f2")
    lab.start("consensus_node", team=["f1", "f2"], law=file)
    lab.start(name="f2", team=["f1", "f2"], law=file, slots=False)
    # Until it has a pose, its law takes it to be at its estimate.
    lab.until(lambda: "pose" in lab.reports["f2"])
    lab.show(square(5, 0), "f1")
    blind.until_driving()
    lab.until_said(f"{file}, line 7: RuntimeError: my mistake", "f2")
    lab.until(lambda: blind.still)
