"""A booked service on the street of `worked.py`, also small enough to work out on paper.

One van from a depot pools a booked wheelchair user with a rider on demand, takes its break, carries
an arrive-by rider whom it may not drop off at once, and returns. A second booking is refused.
"""

from tests.results.worked import Worked, leg, request, window


class Booked(Worked):
    def __init__(self):
        super().__init__("booked")
        self.settings["fleet"]["size"] = 1
        self.settings["service"].update(
            dwell_per_rider_s=10, dwell_per_wheelchair_s=20, on_time_s=100
        )
        self.data["needs"] = ["lead_s", "arrive_by", "earliest_dropoff_s", "wheelchairs"]
        booked, wheelchair = {"booked_s": -3600, "dwell_s": 10}, {"wheelchairs": 1, "dwell_s": 30}
        self.requests = [
            request(0, "b", "d", 200, (0, 200, 360)) | booked | wheelchair,
            request(1, "c", "e", 150, (0, 290, 450)) | {"assigned_s": 180, "dwell_s": 10},
            request(2, "e", "c", 1200, (0, 1300, 1500))
            | booked
            | {"arrive_by": True, "earliest_dropoff_s": 1500},
            request(3, "a", "f", 250) | booked | wheelchair,
        ]
        self.legs = [
            leg(0, "a", "b", 140, 200, 0.5, 0, "pickup"),
            leg(0, "b", "c", 230, 290, 0.5, 1, "carry"),
            leg(0, "c", "d", 300, 360, 0.5, 2, "carry"),
            leg(0, "d", "e", 390, 450, 0.5, 1, "carry"),
            leg(0, "e", "c", 1310, 1430, 1.0, 1, "carry"),
            leg(0, "c", "a", 2880, 3000, 1.0, 0, "depot"),
        ]
        self.breaks = [{"vehicle_id": 0, "node": "e", "start_s": 1000, "end_s": 1300}]
        self.windows = [window(30, 4, 0.5) | {"vehicles_idle": 0, "occupancy_0": 0}]
        self.vehicles = [
            self.vehicles[0]
            | {"wheelchair_places": 1, "end_node": "a", "shift_end_s": 3000}
            | {"break_earliest_s": 1000, "break_latest_s": 1200, "break_s": 300}
        ]
