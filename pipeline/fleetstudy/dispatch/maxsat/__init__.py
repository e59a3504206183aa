"""Real-time taxi sharing as weighted MaxSAT, solved by an incremental SAT solver."""
