"""The planner without its page: typed inputs -> plan -> link, figures and report."""
