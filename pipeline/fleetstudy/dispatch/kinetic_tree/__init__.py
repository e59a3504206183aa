"""Huang et al. (2014): each request goes at once to the vehicle with the shortest best route."""
