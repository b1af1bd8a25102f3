"""Ways to divide a city into zones."""
