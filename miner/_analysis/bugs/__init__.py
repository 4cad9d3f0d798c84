"""Which issues count as bugs."""
