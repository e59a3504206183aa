"""What a scenario asks beyond the paper's model, and whether its method can honour that."""

from fleetstudy.demand.features import demand_features
from fleetstudy.demand.prepared import PreparedTrips
from fleetstudy.errors import FleetstudyError
from fleetstudy.fleet.roster import Roster
from fleetstudy.model.dispatcher import Dispatcher
from fleetstudy.settings.scenario import Settings

_WITHOUT = {
    "bookings": "set demand.on_demand=true, and list any times to arrive by in data.ignore_columns",
    "wheelchairs": "set demand.wheelchair_share=0, or list their column in data.ignore_columns",
    "own dwell times": "list the column of dwell times in data.ignore_columns",
    "stops": "set service.stops=null",
    "depots": "set fleet.depot=null, and pass over end nodes with fleet.ignore_columns",
    "breaks": "pass over those columns with fleet.ignore_columns",
    "batteries": "set fleet.battery_kwh=0, and give no type or vehicle a battery",
}


def features_of(settings: Settings, trips: PreparedTrips, roster: Roster) -> set[str]:
    has_breaks = roster.shift_columns["break_length"].any()
    of_fleet = {"depots": roster.returns.any(), "breaks": has_breaks}
    of_fleet["batteries"] = roster.is_electric.any()
    return demand_features(trips, settings) | {name for name, has in of_fleet.items() if has}


def beyond_plain(features: set[str]) -> list[str]:
    """Those under which a route's times are worked out in full."""
    return sorted(features - {"batteries"})


def refuse_features(settings: Settings, dispatcher: type[Dispatcher], features: set[str]) -> None:
    if refused := sorted(features - dispatcher.honours):
        raise FleetstudyError(
            f"dispatch={settings.dispatch.name} cannot honour {' or '.join(refused)}. Choose "
            "dispatch=rtv, lookahead, insertion or schedule. To do without, "
            f"{'; '.join(dict.fromkeys(_WITHOUT[name] for name in refused))}."
        )
