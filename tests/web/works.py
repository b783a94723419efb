"""Work for a run's process, which must import this module to do it. So it imports little."""

import os
import time

from pensionval.web.limits import MEGABYTE
from pensionval.web.runner import HELD


def endless(tell):
    tell("Valuing the plan", 0.4)
    time.sleep(600)


def dies(tell):
    os._exit(1)


def raises(tell):
    raise OSError("/a/path/on/the/server")


def greedy(tell):
    return len(bytearray(5_000 * MEGABYTE))


def own_process(tell):
    return os.getpid()


def holds(tell):
    HELD["count"] = HELD.get("count", 0) + 1
    return HELD["count"]
