"""What people look at: the live line, the HTML report and plots."""
