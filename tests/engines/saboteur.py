"""Tasks that break a worker's channel, or tell how it is set up. They run in a worker."""

import os
import subprocess
import sys
import time


def _outbox():
    frame = sys._getframe()
    while "outbox" not in frame.f_locals:
        frame = frame.f_back
    return frame.f_locals["outbox"]


def write(data, send):
    os.write(_outbox().fileno(), data)
    time.sleep(600)


def hang_up(task, send):
    _outbox().close()
    time.sleep(600)


def leave_a_child_on_the_pipe(task, send):
    child = subprocess.Popen(["sleep", "600"], pass_fds=[_outbox().fileno()])
    send("child", child.pid)
    os._exit(3)


def use_the_standard_streams(task, send):
    sys.stdout.write("noise")
    sys.stdout.flush()
    send("read", sys.stdin.read())
