"""Finding what would stop a scenario, before it starts."""

from fleetstudy.demand.operating_days import select_days
from fleetstudy.demand.prepared import PreparedTrips
from fleetstudy.errors import FleetstudyError
from fleetstudy.fleet.roster import Roster
from fleetstudy.model.dispatcher import Dispatcher, exports_graphs
from fleetstudy.model.rebalancer import Rebalancer
from fleetstudy.settings.scenario import Settings
from fleetstudy.simulation.features import features_of, refuse_features
from fleetstudy.simulation.loading import load_method

MAX_CONTINUOUS_DAYS = 300  # the clock must stay below NEVER


def check_scenario(
    settings: Settings, trips: PreparedTrips | None = None, roster: Roster | None = None
) -> None:
    """Raise `FleetstudyError` for bad method options or refused settings."""
    dispatcher, _ = load_method(settings, "dispatch", Dispatcher)
    load_method(settings, "rebalance", Rebalancer)
    if settings.export_graphs_s and not exports_graphs(dispatcher):
        raise FleetstudyError(
            f"dispatch={settings.dispatch.name} builds no RV or RTV graph. "
            "Set export_graphs_s=[], or use dispatch=rtv."
        )
    first, last = settings.demand.start_hour * 3600, settings.demand.end_hour * 3600
    if any(not first <= second <= last for second in settings.export_graphs_s):
        raise FleetstudyError(
            f"export_graphs_s={settings.export_graphs_s} must lie within the simulated hours: "
            f"give seconds after midnight from {first:g} to {last:g}."
        )
    if trips and roster is not None:
        refuse_features(settings, dispatcher, features_of(settings, trips, roster))
    if trips and settings.carry_over:
        days = len(select_days(trips, settings.demand))
        if days > MAX_CONTINUOUS_DAYS:
            raise FleetstudyError(
                f"carry_over joins at most {MAX_CONTINUOUS_DAYS} days, not {days}. "
                "Choose fewer with demand.days."
            )
