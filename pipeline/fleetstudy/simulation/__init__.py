"""Fleet state, the clock, movement and the record of what happened."""
