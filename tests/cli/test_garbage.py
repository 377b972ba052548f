"""The collector's settings belong to a process, so the test has one of its own."""

import subprocess
import sys

SCRIPT = """
import gc, weakref
from nfsim.cli import garbage

class Cycle:
    def __init__(self):
        self.itself = self

def dropped_after_a_collection(long_pause):
    garbage._LONG_PAUSE_SECONDS = long_pause
    cycle = Cycle()
    reference = weakref.ref(cycle)
    gc.collect()
    del cycle
    gc.collect()
    return reference

garbage.tune_for_serving()
short, long = dropped_after_a_collection(1_000), dropped_after_a_collection(0)
print(short() is None, long() is None)
garbage._FROZEN_SECONDS = 0
gc.collect()
print(long() is None)
"""


def test_the_survivors_of_a_long_collection_are_passed_over_for_a_time():
    output = subprocess.check_output([sys.executable, "-c", SCRIPT], text=True)
    assert output.split() == ["True", "False", "True"]
