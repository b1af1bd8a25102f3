"""Sensors and schedules. They name assets by key."""
