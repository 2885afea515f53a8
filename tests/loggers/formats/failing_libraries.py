"""Stand-ins for a vendor's library that has met a damaged file."""

import os

import numpy as np


def die(path, stream):
    os._exit(139)


def spin(path, stream):
    while True:
        pass


def grow(path, stream):
    held = np.ones(25_000_000)
    spin(held, stream)
