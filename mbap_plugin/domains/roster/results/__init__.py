"""What a result shows: its frames and its page."""
