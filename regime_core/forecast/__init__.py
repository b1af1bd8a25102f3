"""Ways to predict requests by zone and 5-minute bin."""
