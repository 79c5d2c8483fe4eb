"""Private: configs, the plan of runs, their execution and their store."""
