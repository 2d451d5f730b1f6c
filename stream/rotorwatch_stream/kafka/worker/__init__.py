"""The daemon's second stage, which holds the turbines' state, and the worker that runs both stages."""
