"""The planner's form, results and link."""
