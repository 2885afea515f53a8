"""What the readers of binary formats share, and the structures of the larger formats."""
