"""The costs and fares at which stored records are billed. They are no part of a simulation."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from fleetstudy.errors import FleetstudyError
from fleetstudy.settings.messages import dotted_items
from fleetstudy.settings.scenario import Settings
from fleetstudy.study.naming import suffix_for

Rates = dict[str, Any]  # the sections `costs` and `fares`


def rates_of(settings: Settings) -> Rates:
    return settings.model_dump(mode="json", include={"costs", "fares"})


def by_suffix(sweep: Sequence[Rates]) -> dict[str, Rates]:
    """Each set of rates once, under what it adds to a scenario's name: nothing if it is alone."""
    rows = [dict(dotted_items(rates)) for rates in sweep]
    keys = dict.fromkeys(key for row in rows for key in row)
    varied = [key for key in keys if any(row.get(key) != rows[0].get(key) for row in rows)]
    suffixes = [suffix_for({key: row.get(key) for key in varied}) for row in rows]
    return dict(sorted(dict(zip(suffixes, sweep, strict=True)).items()))


def plans_by_other_rates(stored: Mapping[str, Any], rates: Rates) -> bool:
    """Whether a stored run's dispatcher took a rate as its option, and that rate has changed."""
    return any(
        stored["dispatch"].get(key, ()) == old != rates[section].get(key)
        for section in rates
        for key, old in stored[section].items()
    )


def refuse_misspelt_types(settings: Settings, types: Collection[str]) -> None:
    """Rates may be kept for types that a study does not use, but not under another spelling."""

    def letters(name: str) -> str:
        return "".join(filter(str.isalnum, name.casefold()))

    rated = settings.costs.types or {}
    unrated = {letters(name): name for name in types if name not in rated}
    for name in sorted(rated.keys() - types):
        if letters(name) in unrated:
            raise FleetstudyError(
                f"costs.types has rates for '{name}', but the fleet's type is "
                f"'{unrated[letters(name)]}'. Write it in the same way in both."
            )
