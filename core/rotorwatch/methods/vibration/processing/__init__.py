"""Signal processing: from one waveform to its features. It keeps no state."""
