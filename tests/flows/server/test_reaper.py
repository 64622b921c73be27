import subprocess
import sys

_COMMAND = """
import subprocess, sys, time
from multiprocessing import resource_tracker
import psutil
from jumpcal.flows.server.reaper import reaper

for seconds in 1, 3, 9:  # until the reaper has had time to look
    with reaper():
        resource_tracker.ensure_running()
        left = subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE)
        time.sleep(seconds)
    if left.poll():
        break
(tracker,) = (p for p in psutil.Process().children() if "resource_tracker" in str(p.cmdline()))
print(left.returncode, tracker.status() == psutil.STATUS_ZOMBIE)
"""


def test_a_helper_is_ended_but_not_the_tracker_that_would_keep_the_command_waiting():
    ended = subprocess.run([sys.executable, "-c", _COMMAND], capture_output=True, text=True)
    assert ended.stdout.split() == ["-15", "False"], ended.stderr
