"""Dispatch by the learnt value of the state that a plan leaves its vehicle in."""
