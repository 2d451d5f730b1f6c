"""What everything else rests on: errors, field types, numerics, times and the state codec."""
