"""From reads to the file."""
