"""Policies that move idle vehicles, behind one interface."""
