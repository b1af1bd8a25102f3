"""Synthetic fleets whose true gain is known. The simulator here shares no code with the product's."""
