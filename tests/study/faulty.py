"""A dispatcher that goes wrong on cue. Cues are files, so that they change no key."""

import os
import signal
import time
from pathlib import Path

from fleetstudy.dispatch.greedy import GreedyDispatcher


class FaultyDispatcher(GreedyDispatcher):
    def dispatch(self, view):
        if len(view.new) and view.new[-1] > 20:  # well into the run
            self._follow_cues(Path(os.environ["FAULT_CUES"]), self.context.settings.fleet.size)
        return super().dispatch(view)

    def _follow_cues(self, cues, size):
        (cues / f"running-{size}-{os.getpid()}").touch()
        if (cues / f"raise-{size}").exists():
            raise RuntimeError("planted fault")
        if (cues / f"die-{size}").exists():
            (cues / f"die-{size}").unlink()
            os.kill(os.getpid(), signal.SIGKILL)
        deadline = time.monotonic() + 120
        while (cues / f"hang-{size}").exists() and time.monotonic() < deadline:
            time.sleep(0.05)
