"""Natural frequencies from passing trains, and the rule that tells a change from the weather."""
