"""Evaluating the terms of a Sum in other processes. docs/reference/sums.md says what users see."""
