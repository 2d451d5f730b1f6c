"""The fleet page: what it remembers of the outputs, and the HTML that shows it."""
