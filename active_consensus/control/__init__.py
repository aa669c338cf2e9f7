"""Drives a unicycle to a moving setpoint without touching anything."""
