"""Means over seeds, with confidence intervals."""

import pandas as pd

from fleetstudy.results.metrics.varied_settings import factor_columns

INTERVAL = "_ci95"  # ends the name of a column of half-widths


def mean_over_seeds(summary: pd.DataFrame) -> pd.DataFrame:
    """One row a group: its first `scenario`, its settings, `seeds`, and each metric's mean.

    If any group has several seeds, `<metric>_ci95` is the half-width of Student's 95% interval.
    """
    groups = summary.groupby("group", sort=False)
    measured = summary.loc[:, "days":]
    metrics = list(measured.select_dtypes("number").columns)
    texts = [column for column in measured if column not in metrics]
    firsts = summary.drop_duplicates("group").set_index("group")
    parts = [
        firsts[["scenario", *factor_columns(summary)]],
        groups.size().rename("seeds"),
        groups[metrics].mean(),
        firsts[texts],
    ]
    if groups.size().max() > 1:
        from scipy.special import stdtrit  # slow to import

        quantile = stdtrit(groups[metrics[1:]].count() - 1, 0.975)
        parts.append((quantile * groups[metrics[1:]].sem()).add_suffix(INTERVAL))
    return pd.concat(parts, axis=1).reset_index()
