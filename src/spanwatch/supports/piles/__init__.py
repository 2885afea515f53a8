"""A laterally loaded pile on API sand springs (DESTination RAIL D2.2, chapter 8)."""
