"""Private: what all methods share (oracle wrapper, bundle, subspaces, statuses)."""
