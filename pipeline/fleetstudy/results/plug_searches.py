"""`plugs.parquet`: the fewest plugs that `size` or `plan` found, tied to the runs behind them."""

import json

import pandas as pd

from fleetstudy.results.reading import Results
from fleetstudy.results.searches import scenario_keys
from fleetstudy.results.store.folder import PLUGS, Store


def current_plug_searches(results: Results) -> pd.DataFrame:
    """The stored searches whose runs are unchanged."""
    if (stored := results.plugs) is None:
        return pd.DataFrame()
    keys = scenario_keys(results.runs)
    return stored[[json.loads(own).items() <= keys.items() for own in stored["run_keys"]]]


def drop_stale_plug_searches(store: Store) -> int:
    """Take out the searches whose runs have changed. Returns their number."""
    if not (store.folder / PLUGS).exists():
        return 0
    results = Results(store.folder)
    stored, current = results.plugs, current_plug_searches(results)
    assert stored is not None
    if current.empty:
        (store.folder / PLUGS).unlink()
    elif len(current) < len(stored):
        store.write_table(PLUGS, current)
    return len(stored) - len(current)
