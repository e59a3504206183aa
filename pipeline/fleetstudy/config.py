"""Hydra overrides in, validated settings out."""

from collections.abc import Sequence
from pathlib import Path

from hydra import compose, initialize_config_dir
from omegaconf import OmegaConf

from fleetstudy.settings.scenario import Settings


def conf_folder() -> Path:
    checkout = Path(__file__).parents[2] / "conf"
    return checkout if (checkout / "config.yaml").is_file() else Path(__file__).parent / "conf"


def load_settings(overrides: Sequence[str] = ()) -> Settings:
    """Compose conf/ with the overrides."""
    with initialize_config_dir(str(conf_folder()), version_base="1.3"):
        config = compose("config", list(overrides))
    return Settings.model_validate(OmegaConf.to_container(config, resolve=True))
