"""Speed, as ratios measured in one run. Each module with a `run()` is one benchmark."""
