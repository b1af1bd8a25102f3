"""Ways to decide where idle vehicles go."""
