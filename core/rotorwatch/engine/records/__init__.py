"""From whatever a historian sends to whole SCADA records in time order, and the late ones that fill its gaps."""
