"""Controls beside a plot, its result in words, and tables."""
