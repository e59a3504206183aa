"""Finding what would stop a scenario, before it starts."""

from datetime import date

from fleetstudy.demand.chance import is_redrawn
from fleetstudy.demand.operating_days import select_days
from fleetstudy.demand.prepared import PreparedTrips
from fleetstudy.demand.select import days_behind
from fleetstudy.errors import FleetstudyError
from fleetstudy.fleet.roster import Roster
from fleetstudy.model.dispatcher import Dispatcher, exports_graphs
from fleetstudy.model.rebalancer import Rebalancer
from fleetstudy.model.values import Values
from fleetstudy.settings.scenario import Settings
from fleetstudy.simulation.features import features_of, refuse_features
from fleetstudy.simulation.loading import load_method

MAX_CONTINUOUS_DAYS = 300  # the clock must stay below NEVER


def uses_values(settings: Settings) -> bool:
    dispatcher, _ = load_method(settings, "dispatch", Dispatcher)
    return dispatcher.needs_values or load_method(settings, "rebalance", Rebalancer)[0].needs_values


def refuse_seen_days(
    settings: Settings, trips: PreparedTrips, days: list[date], values: Values
) -> None:
    """Values that know a day's requests would flatter the service on it."""
    demand = settings.demand.model_copy(update={"warm_up_s": 0})
    is_new_draw = is_redrawn(trips, demand) and values.redrawn_by not in (None, settings.seed)
    for day in [] if is_new_draw else days:
        if seen := sorted(days_behind(trips, day, demand) & set(values.days)):
            lender = "" if day in seen else f", which gives trips to {day}"
            redrawn = (
                f", or with a seed other than {settings.seed}" if is_redrawn(trips, demand) else ""
            )
            raise FleetstudyError(
                f"learned_values={settings.learned_values} has seen the trips of "
                f"{day if day in seen else seen[0]}{lender}. Choose other demand.days, or learn "
                f"from other days{redrawn}. It has seen {', '.join(map(str, values.days))}."
            )


def check_scenario(
    settings: Settings, trips: PreparedTrips | None = None, roster: Roster | None = None
) -> None:
    """Raise `FleetstudyError` for bad method options or refused settings."""
    dispatcher, _ = load_method(settings, "dispatch", Dispatcher)
    rebalancer, _ = load_method(settings, "rebalance", Rebalancer)
    for group, method in (("dispatch", dispatcher), ("rebalance", rebalancer)):
        if method.needs_values and not settings.learned_values:
            raise FleetstudyError(
                f"{group}={settings.value_of(group).name} needs values learnt from other days. Run "
                "`fleetstudy learn 'demand.days=[…]'`, and give its file as learned_values=."
            )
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
