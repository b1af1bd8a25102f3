"""The study file: where it is, what it may say, and what that means."""
