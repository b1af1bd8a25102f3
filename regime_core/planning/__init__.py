"""Live plans: what `regime plan`, the service and the API's `Planner` share."""
