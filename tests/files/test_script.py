import subprocess
import sys

import cloudpickle
import pytest

from actors.errors import InputError, ModelError
from actors.files.load import load
from actors.files.tracebacks import users_traceback
from actors.study.runner import run

SCRIPT = """\
from dataclasses import dataclass

import actors
import rates


@dataclass
class Tally:
    total: float


@actors.model(until=1)
def shop(sim, scale: float = 1.0, busy: bool = True):
    from parts.sizes import SIZE
    import parts.sizes as sizes

    sim.record("x", Tally(scale * busy * rates.rate() + SIZE + sizes.SIZE).total)


def draw():
    import plots


if __name__ == "__main__":
    raise SystemExit("not while loading")
"""


def save_shop(folder, rate=2, size=10):
    (folder / "parts").mkdir(parents=True, exist_ok=True)
    (folder / "parts/sizes.py").write_text(f"SIZE = {size}\n")
    (folder / "rates.py").write_text(f"def rate():\n    return {rate}\n")
    (folder / "plots.py").write_text("import a_library_that_is_missing\n")
    (folder / "queue.py").write_text("raise RuntimeError('this shadows the standard library')\n")
    (folder / "shop.py").write_text(SCRIPT)
    return folder / "shop.py"


def value_of(model):
    return run(model, replications=2, seed=1, workers=1).metrics["x"].mean


def test_a_script_gives_its_model_and_takes_parameters(tmp_path):
    assert value_of(load(save_shop(tmp_path))) == 22
    assert value_of(load(tmp_path / "shop.py", changes={"scale": 3})) == 26
    assert value_of(load(tmp_path / "shop.py", changes={"busy": "no"})) == 20
    with pytest.raises(InputError, match="did you mean 'scale'"):
        load(tmp_path / "shop.py", changes={"scal": 3})


def test_the_model_runs_in_a_process_that_has_none_of_its_files(tmp_path):
    data = cloudpickle.dumps(load(save_shop(tmp_path / "home")))
    (tmp_path / "home").rename(tmp_path / "gone")
    code = "import actors, pickle, sys; print(actors.run(pickle.load(sys.stdin.buffer), workers=1).metrics['x'].mean)"
    done = subprocess.run([sys.executable, "-c", code], input=data, capture_output=True, timeout=100)
    assert done.stdout.strip() == b"22.0", done.stderr


def test_like_named_neighbours_of_two_scripts_stay_apart(tmp_path):
    first, second = load(save_shop(tmp_path / "a", rate=1)), load(save_shop(tmp_path / "b", rate=5, size=20))
    assert (value_of(first), value_of(second)) == (21, 45)
    assert "rates" not in sys.modules


def test_the_fingerprint_follows_the_script_and_its_neighbours(tmp_path):
    edits = [{}, {}, {"rate": 3}, {"size": 11}]
    same, *prints = [load(save_shop(tmp_path, **edit)).fingerprint() for edit in edits]
    (tmp_path / "shop.py").write_text(SCRIPT.replace("scale * busy", "scale / busy"))
    assert same == prints[0]
    assert len({*prints, load(tmp_path / "shop.py").fingerprint()}) == 4


def test_one_of_several_models_is_picked_by_name(tmp_path):
    path = save_shop(tmp_path)
    path.write_text(SCRIPT + "double = shop.with_changes({'scale': 2})\n")
    with pytest.raises(InputError, match="models shop and double"):
        load(path)
    assert value_of(load(f"{path}:double")) == 24
    path.write_text(SCRIPT + "model = shop.with_changes({'scale': 4})\n")
    assert value_of(load(path)) == 28


def test_a_script_with_a_model_and_its_study_gives_either(tmp_path):
    path = save_shop(tmp_path)
    study = "trial = actors.Study(scenario=shop, variants={'a': {}}, objectives={'x': {'goal': 'min'}})\n"
    path.write_text(SCRIPT + study)
    assert (value_of(load(path)), load(f"{path}:study").kind) == (22, "study")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = 1\n", "defines no model"),
        ("x = 1\ndef f(:\n", r"s\.py:2: this is not valid Python"),
        ("import sys\nsys.exit(0)\n", r"s\.py:2: the script exits"),
        ("import actors\n\nactors.Exponential(mean=-1)\n", r"s\.py:3: "),
    ],
)
def test_a_script_without_a_model_is_refused_at_its_line(tmp_path, text, message):
    (tmp_path / "s.py").write_text(text)
    with pytest.raises(InputError, match=message):
        load(tmp_path / "s.py")


def test_an_exception_shows_the_users_frames_only(tmp_path):
    (tmp_path / "s.py").write_text("import json\ndef read():\n    json.loads('{')\nread()\n")
    with pytest.raises(ModelError, match=r"s\.py:3") as caught:
        load(tmp_path / "s.py")
    shown = users_traceback(caught.value)
    assert shown.count("File ") == shown.count("s.py") == 2
    assert "JSONDecodeError" in shown
