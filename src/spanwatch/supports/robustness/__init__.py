"""Robustness against a derailed train (Björnsson, Robust Design of Bridges, 2010)."""
