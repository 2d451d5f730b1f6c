"""The daemon's first stage: from the input topics to one ordered log of observations."""
