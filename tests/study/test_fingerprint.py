import subprocess
import sys

import numpy as np

import actors
from actors.study.plan import Plan
from tests.study.toy import Toy

SCRIPT = """
import actors, numpy
RATES = {{"a", "b"}}, numpy.arange({size})
class Machine:
    def time(self):
        return {time}
def helper():
    return Machine().time() + len(RATES[1])
@actors.model
def shop(sim, extra={extra}):
    sim.record("x", helper() + extra)
"""


def fingerprint_of(**values):
    namespace = {"__name__": "shop"}
    exec(compile(SCRIPT.format(**{"size": 3, "time": 1, "extra": 0} | values), "shop.py", "exec"), namespace)
    return namespace["shop"].fingerprint()


def test_script_fingerprint_follows_code_data_and_parameters():
    assert fingerprint_of() == fingerprint_of()
    assert len({fingerprint_of(), fingerprint_of(size=4), fingerprint_of(time=2), fingerprint_of(extra=1)}) == 4


def test_fingerprint_is_the_same_in_another_process():
    code = "from tests.study.test_fingerprint import fingerprint_of; print(fingerprint_of())"
    other = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert other.stdout.strip() == fingerprint_of()


def test_scenario_fingerprint_sees_order_and_deep_values():
    toys = [Toy(parts={"a": 1, "b": 1}), Toy(parts={"b": 1, "a": 1})]
    toys += [Toy(first={"empirical": [*range(50), last]}) for last in (1, 2)]
    assert len({toy.fingerprint() for toy in toys}) == 4


def test_store_key_covers_a_file_that_the_model_reads(tmp_path):
    folder = str(tmp_path)

    @actors.model
    def reader(sim):
        sim.record("x", np.loadtxt(folder + "/rate"))

    keys = set()
    for text in ("1", "2", "1"):
        (tmp_path / "rate").write_text(text)
        keys.add(Plan(reader, 1, 5).key)
    assert len(keys) == 2
