"""Alerts: when one is due, its message, and its delivery by mail and chat."""
