"""Text as people save it: encodings, separators, headings, numbers and dates."""
