"""The grey model GM(1,1) of an indicator."""
