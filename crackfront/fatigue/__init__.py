"""Fatigue: a front that grows in its plane, and the cycles that it takes."""
