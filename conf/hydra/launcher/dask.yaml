# Runs all the jobs of `fleetstudy run -m` as one study. `workers` and `scheduler` say where.
_target_: hydra_plugins.fleetstudy_dask.DaskLauncher
