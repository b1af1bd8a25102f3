"""Training a policy in a Gymnasium environment, and running it as any other."""
