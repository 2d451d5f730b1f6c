"""Reading historian exports and waveform files."""
