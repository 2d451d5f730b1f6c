"""What comes in and what goes out: records, snapshots, observations, signals and outputs."""
