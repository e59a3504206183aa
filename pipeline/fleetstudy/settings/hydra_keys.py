"""Overrides of Hydra itself. Each is honoured, refused, or named as having no effect."""

from collections.abc import Callable, Sequence

from fleetstudy.errors import FleetstudyError
from fleetstudy.settings.overrides import parse

_PLUG_INS = {"hydra/launcher": ("dask", "basic"), "hydra/sweeper": ("basic",)}
_IN_A_MULTIRUN = ("hydra.callbacks", "hydra/callbacks")
_INSTEAD: dict[str | tuple[str, ...], str] = {
    "hydra.sweeper.max_batch_size": "All jobs form one study; `workers` limits the runs at once.",
    ("hydra.run", "hydra.sweep.", "hydra.output_subdir"): "Results go to `output_dir`.",
    "hydra.searchpath": "Name your own folder with --config-dir.",
    ("hydra.mode", "hydra.sweeper.params"): "Sweep with -m and KEY=A,B, or in a study's grid.",
    _IN_A_MULTIRUN: "It needs `fleetstudy run -m`.",
}


def translate_hydra_keys(
    overrides: Sequence[str], say: Callable[[str], None], *, multirun: bool
) -> list[str]:
    """The overrides, with settings in place of Hydra's keys, save those that a multirun uses."""
    kept, serial = [], False
    for line in overrides:
        key = line.lstrip("+~").partition("=")[0]
        if not key.startswith(("hydra.", "hydra/")):
            kept.append(line)
        elif key in _PLUG_INS:
            choice = parse(line).get_value_string() if "=" in line else ""
            if choice not in _PLUG_INS[key]:
                raise FleetstudyError(
                    f"{line} cannot be used: choose {' or '.join(_PLUG_INS[key])}. A sweep is one "
                    "study, and `workers` and `scheduler` say where it runs."
                )
            serial = choice == "basic" if key == "hydra/launcher" else serial
        elif multirun and key.startswith(_IN_A_MULTIRUN):
            kept.append(line)
        else:
            mend = next((text for start, text in _INSTEAD.items() if key.startswith(start)), "")
            say(f"WARNING: {key} has no effect in fleetstudy. {mend}".rstrip())
    if serial:
        say("hydra/launcher=basic sets workers=1 and scheduler=null: runs go one after another.")
        kept += ["workers=1", "scheduler=null"]
    return kept
