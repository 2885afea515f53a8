"""Prefect tasks. Each hands over to a stage, which loads, calls the engineering and saves."""
