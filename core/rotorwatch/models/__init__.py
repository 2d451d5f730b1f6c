"""What a detector, a forecaster and a load model are, and what they exchange."""
