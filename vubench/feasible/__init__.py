"""Bounds and linear constraints: reading them, presolving them, and keeping to them."""
