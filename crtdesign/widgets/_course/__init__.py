"""Questions, progress, the bar and lecture mode."""
