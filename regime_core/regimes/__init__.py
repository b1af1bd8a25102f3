"""Four-hour demand regimes, their events and their similarity."""
