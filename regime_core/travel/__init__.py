"""Ways to tell how long a drive takes."""
