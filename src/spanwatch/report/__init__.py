"""Pages and figures, drawn from published results alone."""
