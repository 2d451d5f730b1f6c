"""What people and Prometheus see: HTTP, the page, metrics and notifications."""
