"""History through the monitor, and the state that is kept between runs."""
