"""The fleet simulator: requests in, records out."""
