"""Limits, each portfolio's status against them, the log, alerts and the timer."""
