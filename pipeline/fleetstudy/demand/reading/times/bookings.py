"""How long before its time each ride was booked."""

import numpy as np

from fleetstudy.demand.reading.times.clock import DAY_S
from fleetstudy.demand.reading.times.dated import PLAUSIBLE_S
from fleetstudy.demand.reading.times.time_column import Cells, TimeColumn
from fleetstudy.demand.rows import Note, Reason, add_note, leave_out
from fleetstudy.settings.data import MAX_LEAD_S

# A ride that is wanted "now" may bear a time that was rounded down, or had just passed.
_LATEST_BOOKING_S = 3600


def read_bookings(
    booked: TimeColumn, time: TimeColumn, cells: Cells, seconds: np.ndarray, rows: np.ndarray
) -> np.ndarray:
    """Fill in `lead_s` for rides at `seconds`. Gives those times, none before its booking."""
    made = booked.read(cells)[0]
    lead = seconds - made
    has_own_date = booked.form == "dated" or booked.date not in (None, time.date)
    if not has_own_date and (booked.form == "clock" or time.form == "dated"):
        lead = (lead + _LATEST_BOOKING_S) % DAY_S - _LATEST_BOOKING_S  # the last such time of day
    valid = (made >= PLAUSIBLE_S[0]) & (lead >= np.where(rows["arrive_by"], 1, -_LATEST_BOOKING_S))
    leave_out(rows, ~valid & ~booked.is_missing(cells), Reason.bad_booking)
    ahead, late = valid & (lead > 0), valid & (lead < 0)
    rows["lead_s"] = np.where(ahead, np.minimum(lead, MAX_LEAD_S), np.nan)
    add_note(rows, ahead, Note.booked)
    add_note(rows, late, Note.booked_late)
    return np.where(late, seconds - lead, seconds)
