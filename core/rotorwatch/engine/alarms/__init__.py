"""Alarms: their life cycle, the severity of a fault, and the words that say what to do."""
