"""Ctrl-C inside a kernel ends a command as it does anywhere else."""

import signal
import subprocess
import sys

from fleetstudy.cli import INTERRUPTED
from fleetstudy.study.interrupts import safe_interrupts

INTERRUPTED_KERNEL = """
import collections, ctypes, sys, time, numba, numpy
from fleetstudy import cli
Pair = collections.namedtuple("Pair", "values code")
send = ctypes.pythonapi.PyErr_SetInterrupt  # what Ctrl-C does
send.argtypes, send.restype = [], None
@numba.njit(nogil=True)
def pair():
    send()
    return Pair(numpy.empty(1), 0)
def run(arguments):
    "a command that is in a kernel at the wrong moment"
    pair()
    for _ in range(3000):
        time.sleep(0.01)
    return 0
cli.studies.run = run
sys.exit(cli.main(["run"]))
"""


def test_ctrl_c_while_a_kernel_returns_a_named_tuple():
    heed = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"  # even under &
    command = [sys.executable, "-c", heed + INTERRUPTED_KERNEL]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == INTERRUPTED and "Traceback" not in done.stderr, done.stderr


def test_a_programs_own_handler_is_left_alone():
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        with safe_interrupts():
            assert signal.getsignal(signal.SIGINT) is signal.SIG_IGN
        signal.signal(signal.SIGINT, signal.default_int_handler)
        with safe_interrupts():
            assert signal.getsignal(signal.SIGINT) is not signal.default_int_handler
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
