"""What both stages of a running worker share: its clients and settings, its metrics and its watchdog."""
