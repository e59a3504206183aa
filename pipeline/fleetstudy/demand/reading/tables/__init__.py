"""Users' tables of trips: logs, long demand tables and matrices."""
