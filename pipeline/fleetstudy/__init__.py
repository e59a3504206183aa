"""Fleet size, capacity and delay trade-offs for pooled rides."""
