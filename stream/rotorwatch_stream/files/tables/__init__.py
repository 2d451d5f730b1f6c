"""Tables of SCADA records, features and events."""
