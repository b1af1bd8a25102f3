"""From simulations and the log to one range of the gain, and one action."""
