"""The stages of an assessment: each reads settings and products, and calls the engineering."""
