"""Private: one file a kind of experiment, with its tasks, tables, figures and claims."""
