"""The sections of a study's report: each module has a `section(data)`."""
