"""Optimisation problems, each stated once and solved exactly."""
