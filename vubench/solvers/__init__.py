"""Private: one file a method. Users reach them through `minimize` and `prox`."""
