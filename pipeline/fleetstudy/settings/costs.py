"""Rates that turn records into money and CO2."""

from fleetstudy.settings.base import Section


class CostSettings(Section):
    are_examples: bool
