"""Which folders the settings are read from, and what to say when that is in doubt."""

import tomllib
from collections.abc import Iterator
from pathlib import Path

from fleetstudy.errors import FleetstudyError

_PACKAGE = Path(__file__).resolve().parents[1]
_SOURCE = Path("pipeline", "fleetstudy")


def conf_folder() -> Path:
    """The packaged settings: conf/ of a checkout, or its copy inside an installed wheel."""
    packaged = _PACKAGE / "conf"
    return packaged if packaged.is_dir() else _PACKAGE.parents[1] / "conf"


def settings_folders(config_dir: str | Path | None) -> list[Path]:
    """By falling precedence: the user's folder, conf/ of the checkout that is the working
    directory, and the packaged settings."""
    folders = []
    if config_dir is not None:
        folders.append(Path(config_dir).expanduser().resolve())
        if not folders[0].is_dir():
            raise FleetstudyError(f"The settings folder {config_dir} does not exist.")
    if _is_checkout(Path.cwd()):
        folders.append((Path.cwd() / "conf").resolve())
    return list(dict.fromkeys([*folders, conf_folder()]))


def doubts(folders: list[Path]) -> Iterator[str]:
    """Notices of settings or code at hand that differ from those installed."""
    here, packaged = Path.cwd(), conf_folder()
    checkout = next(filter(_is_checkout, [here, *here.parents]), None)
    for near in dict.fromkeys((root / "conf").resolve() for root in (here, checkout) if root):
        if not _resembles_ours(near) or not _differs(near, packaged, "*.yaml"):
            continue
        if near in folders:
            yield f"Reading settings from {near}, which differ from those in {packaged}."
        else:
            yield (
                f"WARNING: {near} is not read; the settings come from "
                f"{' and '.join(map(str, folders))}. To use it, add --config-dir {near}"
            )
    if checkout and _differs(checkout / _SOURCE, _PACKAGE, "*.py"):
        yield (
            f"WARNING: the code in {checkout / _SOURCE} differs from the code that runs, in "
            f"{_PACKAGE}. To run it, install it with `pip install -e .` in {checkout}"
        )


def _is_checkout(folder: Path) -> bool:
    try:
        project = tomllib.loads((folder / "pyproject.toml").read_text(encoding="utf-8"))["project"]
        is_ours = project["name"] == "fleetstudy"
    except OSError, ValueError, KeyError, TypeError:
        is_ours = False
    try:
        return (is_ours or (folder / _SOURCE).is_dir()) and (folder / "conf").is_dir()
    except OSError:  # a parent that may not be searched
        return False


def _resembles_ours(folder: Path) -> bool:
    """Any Hydra application may have a config.yaml and a data/, but hardly these."""
    packaged = conf_folder()
    return (
        any((folder / group).is_dir() for group in ("dispatch", "rebalance", "demand", "fares"))
        or (folder / "network" / "default.yaml").is_file()
        or any((folder / "data" / file.name).is_file() for file in packaged.glob("data/*.yaml"))
        or any(folder.glob("study/*.yaml"))
    )


def _differs(folder: Path, installed: Path, pattern: str) -> bool:
    """Whether some file of the folder is not among the installed ones, line ends aside."""
    if folder.resolve() == installed:
        return False
    try:
        return any(
            file.read_bytes().splitlines()
            != (installed / file.relative_to(folder)).read_bytes().splitlines()
            for file in folder.rglob(pattern)
        )
    except OSError:
        return True
