"""One module for each question that the planner answers."""
