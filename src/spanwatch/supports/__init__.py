"""Two studies of a bridge's supports that need no monitoring: derailment, and piles in sand."""
