"""From YAML as people type it to plain values, with the line of each."""
