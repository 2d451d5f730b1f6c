"""Vibration snapshots: features, health index and onset of degradation."""
