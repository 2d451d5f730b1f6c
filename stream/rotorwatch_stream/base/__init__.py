"""What the other packages share: errors, and messages as bytes."""
