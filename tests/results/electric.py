"""An electric fleet on the street of `worked.py`, also small enough to work out on paper.

Vehicles 0 and 1 have 10 kWh, start half full and use 1 kWh a km; 1 also uses 1 Wh a second on duty.
After their rides both go to the one plug at `d`, where 1 has to wait. Vehicle 2 has no battery.
"""

import pyarrow as pa

from fleetstudy.schema import BATTERY, charging_schemas
from tests.results.worked import Worked, leg

NEXT_DAY = "2024-05-07"


def session(*values):
    names = ("vehicle_id", "arrive_s", "start_s", "end_s", "arrive_kwh", "kwh", "kw")
    return dict(zip(names, values, strict=True)) | {"site": "hub", "node": "d"}


class Electric(Worked):
    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        self.settings["fleet"]["size"] = 3
        self.settings["charging"].update(plug_in_s=100, price_per_kwh={"0.0": 0.2, "0.25": 0.4})
        battery = {"battery_kwh": 10, "kwh_per_km": 1, "kwh_per_hour": 0, "reserve_share": 0.1}
        battery |= {"taper_from": 0.8, "start_kwh": 5}
        self.vehicles.append(self.vehicles[0] | {"vehicle_id": 2})
        self.vehicles[0] |= battery
        self.vehicles[1] |= battery | {"kwh_per_hour": 3.6, "max_charge_kw": 18}
        for row in self.windows:
            row.update(vehicles_idle=2, occupancy_0=2)
        self.legs += [
            leg(0, "e", "d", 300, 360, 0.5, 0, "charge"),
            leg(1, "c", "d", 340, 400, 0.5, 0, "charge"),
            leg(2, "a", "c", 60, 180, 1.0, 0, "rebalance"),
        ]
        self.charges = [
            session(0, 360, 360, 760, 2.5, 3, 36),
            session(1, 400, 760, 1860, 2.6, 5, 18),
        ]
        self.chargers = [{"site": "hub", "node": "d", "plugs": 1, "kw": 36, "site_kw": None}]
        self.requests[3]["outcome"] = "battery_too_low"

    def with_a_second_day(self):
        """On which nothing drives, so only vehicle 1 uses anything: 3.6 kWh."""
        self.days.append(NEXT_DAY)
        self.settings["charging"]["start_share"] = 0.5
        left = [("d", 5.5), ("d", 5.86), ("c", None)]
        self.vehicles += [
            row | {"day": NEXT_DAY, "start_node": node, "start_kwh": kwh}
            for row, (node, kwh) in zip(self.vehicles, left, strict=True)
        ]
        return self

    @property
    def sites(self):
        return [site | {"day": day} for day in self.days for site in self.chargers]

    def schemas(self):
        return super().schemas() | charging_schemas(pa.string())

    def stated_fleet(self):
        fleet = super().stated_fleet()
        for entry, row in zip(fleet["vehicles"], self.vehicles, strict=False):
            entry.update({key: row.get(key) for key in BATTERY})
        return fleet

    def more_in_manifest(self):
        return {"chargers": self.chargers, "periods_before": self.periods[:24]}
