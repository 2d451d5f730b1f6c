"""A turbine's monitor: it routes records to the models, and turns what they say into outputs."""
