"""Hydra overrides in, validated settings out."""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import deepcopy
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, cast

from hydra import version
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra._internal.hydra import Hydra
from hydra._internal.utils import create_config_search_path
from hydra.core.override_parser.types import Override
from hydra.errors import HydraException, MissingConfigException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from fleetstudy.errors import FleetstudyError
from fleetstudy.settings.declared import declared_type, is_section, model_defaults, numbers_as_names
from fleetstudy.settings.folders import conf_folder, doubts, settings_folders
from fleetstudy.settings.grid import grid_points
from fleetstudy.settings.hydra_keys import translate_hydra_keys
from fleetstudy.settings.meanings import meanings_in
from fleetstudy.settings.messages import dotted_items, unknown_key, validated
from fleetstudy.settings.overrides import TARIFF, as_override, parse, parse_sweep
from fleetstudy.settings.scenario import Settings
from fleetstudy.settings.study import StudySettings

_METHODS = ("dispatch", "rebalance")


def load_settings(overrides: Sequence[str] = (), config_dir: str | Path | None = None) -> Settings:
    """Compose conf/ with the overrides. Files in `config_dir` add to conf/ and take precedence."""
    return Composer(config_dir).settings(overrides)


class Composer:
    """Composes settings from conf/ and a folder of the user's own, laid out like it."""

    def __init__(self, config_dir: str | Path | None = None) -> None:
        version.setbase("1.3")
        folders = self._folders = settings_folders(config_dir)
        search_path = create_config_search_path(str(conf_folder()))
        for folder in reversed(folders):
            search_path.prepend("user", f"file://{folder}")
        for notice in doubts(folders):
            _say_once(notice)
        # Hydra's own compose() keeps global state, which fails inside a user's Hydra application.
        self._hydra = Hydra("fleetstudy", ConfigLoaderImpl(search_path))
        self._groups = set(self._hydra.config_loader.list_groups("")) - {"hydra"}
        self._composed: dict[tuple[str, ...], DictConfig] = {}
        self._choices: dict[tuple[str, ...], dict[str, Any]] = {}
        self._defaults: dict[tuple[str, str], Mapping[str, Any]] = {}

    def settings(self, overrides: Sequence[str]) -> Settings:
        """The settings that the overrides give, before any grid is applied."""
        return validated(Settings, self._apply([parse(text) for text in _plain_keys(overrides)]))

    def scenarios(self, overrides: Sequence[str]) -> list[Settings]:
        """Each scenario of the chosen study. An override of a key in its grid pins that key."""
        parsed = [parse(text) for text in _plain_keys(overrides)]
        pinned = {override.key_or_group for override in parsed}
        # Other overrides may make sense only once the grid has chosen, say, a dispatcher.
        of_study = [o for o in parsed if o.key_or_group.partition(".")[0] == "study"]
        study = validated(StudySettings, self._apply(of_study)["study"], "study")
        scenarios = []
        for point in grid_points(study, pinned):
            varied = [
                parse(f"{key}={value}" if key in self._groups else as_override(key, value))
                for key, value in point.items()
            ]
            scenarios.append(validated(Settings, self._apply(varied + parsed)))
        return scenarios

    def swept_scenarios(self, overrides: Sequence[str]) -> list[Settings]:
        """Like `scenarios`, for each combination of overrides such as `fleet.capacity=1,4`."""
        [jobs] = BasicSweeper.split_arguments(parse_sweep(_plain_keys(overrides)), None)
        return [settings for job in jobs for settings in self.scenarios(job)]

    def defaults_for(self, settings: Settings) -> Mapping[str, Any]:
        """The default of each dotted key, given the scenario's dispatcher and rebalancer."""
        methods = settings.dispatch.name, settings.rebalance.name
        if methods not in self._defaults:
            choices = [
                f"{group}={name}"
                for group, name in zip(_METHODS, methods, strict=True)
                if name != self._chosen([]).get(group)
                and name in self._hydra.config_loader.get_group_options(group)
            ]
            composed = numbers_as_names(_plain(self._compose(choices)), Settings)
            self._defaults[methods] = dict(
                [*dotted_items(model_defaults()), *dotted_items(composed)]
            )
        return self._defaults[methods]

    def meanings(self, overrides: Sequence[str]) -> dict[str, str]:
        """By dotted key, the comment in the first of the chosen files that has one.

        A later file that sets the key again remarks only on its own value.
        """
        choices, _ = self._split([parse(text) for text in _plain_keys(overrides)])
        usual = [file for file in self._files([]) if file[1] not in _METHODS]
        chosen = self._files(choices)
        meanings: dict[str, str] = {}
        for name, section in [*usual, *chosen]:
            paths = (folder / f"{name.removesuffix('.yaml')}.yaml" for folder in self._folders)
            for path in reversed([path for path in paths if path.is_file()]):
                found = meanings_in(path.read_text(encoding="utf-8-sig"), section)
                opening = found.pop(section, "")
                meanings = found | meanings
                if section in _METHODS:
                    meanings[f"{section}.name"] = opening or "the method's name in the results"
                    meanings[f"{section}.target"] = "the class that carries it out"
                elif opening and (name, section) in chosen:
                    meanings[section] = opening
        return meanings

    def _files(self, choices: Sequence[str]) -> list[tuple[str, str]]:
        """The files that are composed, in order, each with the section that it fills."""
        with _clear_errors():
            files = self._hydra.config_loader.compute_defaults_list(
                "config", [*choices], RunMode.RUN
            )
        return [(str(file.config_path), file.package or "") for file in files.defaults]

    def multirun(self, overrides: Sequence[str], task: Callable[[Any], Any]) -> Any:
        """Run a Hydra multirun, whose launcher hands all its jobs' overrides to `task`."""
        lines = translate_hydra_keys(overrides, _say_once, multirun=True)
        parsed = parse_sweep(lines)
        ours = [override for override in parsed if not override.is_hydra_override()]
        [jobs] = BasicSweeper.split_arguments(ours, None)
        self.scenarios(jobs[0])  # our message for a misspelt key, ahead of Hydra's
        with TemporaryDirectory() as scratch, _clear_errors():
            lines = [
                f"++{str(o.input_line).lstrip('+')}" if _is_declared(o) else str(o.input_line)
                for o in parsed
            ]
            # One study must see every job, whatever a user's own config.yaml says.
            lines += ["hydra/launcher=dask", "hydra.sweeper.max_batch_size=null"]
            lines.append(as_override("hydra.sweep.dir", scratch))
            batches = self._hydra.multirun("config", task, lines, with_log_configuration=False)
        return batches[-1][-1].return_value

    def _compose(self, choices: Sequence[str]) -> DictConfig:
        # Composing takes a tenth of a second, so a grid does it once for each choice of groups.
        key = tuple(choices)
        if key not in self._composed:
            with _clear_errors():
                config = self._hydra.compose_config("config", list(choices), RunMode.RUN)
            self._choices[key] = dict(config.hydra.runtime.choices)
            self._composed[key] = OmegaConf.masked_copy(
                config, [str(name) for name in config if name != "hydra"]
            )
            OmegaConf.set_struct(self._composed[key], True)
        return self._composed[key]

    def _chosen(self, choices: Sequence[str]) -> dict[str, Any]:
        """The file that each group takes."""
        self._compose(choices)
        return self._choices[tuple(choices)]

    def _split(self, overrides: list[Override]) -> tuple[list[str], list[Override]]:
        """The choices of a group's file, and the overrides of values."""
        choices, values = [], []
        for override in overrides:
            if override.is_sweep_override():
                raise FleetstudyError(
                    f"{override.input_line} gives several values. Add -m to sweep over them, "
                    "or write a list in [brackets] and text with commas in 'quotes'."
                )
            if override.key_or_group in self._groups and not isinstance(override.value(), dict):
                choices.append(str(override.input_line))
            else:
                values.append(override)
        return choices, values

    def _apply(self, overrides: list[Override]) -> dict[str, Any]:
        choices, values = self._split(overrides)
        config = deepcopy(self._compose(choices))
        with _clear_errors():
            for override in values:
                _set(config, override)
            return cast(dict[str, Any], numbers_as_names(_plain(config), Settings))


@cache
def _say_once(notice: str) -> None:
    print(notice, file=sys.stderr, flush=True)


def _plain_keys(overrides: Sequence[str]) -> list[str]:
    return translate_hydra_keys(overrides, _say_once, multirun=False)


def _is_declared(override: Override) -> bool:
    """Whether it sets a value that the models know, as an older copy of conf/ may not."""
    kind = declared_type(override.key_or_group)
    return kind is not None and not is_section(kind) and not override.is_delete()


def _set(config: DictConfig, override: Override) -> None:
    key, value = override.key_or_group, override.value()
    if isinstance(value, dict):  # a table of the user's own keys, such as vehicle types
        OmegaConf.update(config, key, value, merge=key != TARIFF, force_add=True)
        return
    if _is_declared(override):
        OmegaConf.update(config, key, value, merge=False, force_add=True)
        return
    try:
        ConfigLoaderImpl._apply_overrides_to_config([override], config)
    except HydraException:
        known = dict(dotted_items(_plain(config)))
        if key in known:
            raise
        raise FleetstudyError(unknown_key(key, known)) from None


def _plain(config: DictConfig) -> dict[str, Any]:
    return cast(dict[str, Any], OmegaConf.to_container(config, resolve=True))


@contextmanager
def _clear_errors() -> Iterator[None]:
    try:
        yield
    except MissingConfigException as error:
        group, _, choice = str(error.missing_cfg_file).rpartition("/")
        choices = f" Choose one of: {', '.join(error.options)}." if error.options else ""
        raise FleetstudyError(f"There is no {group}={choice}.{choices}") from None
    except (HydraException, OmegaConfBaseException, YAMLError) as error:
        raise FleetstudyError(
            f"Cannot read the settings: {str(error) or error.__cause__}"
        ) from None
