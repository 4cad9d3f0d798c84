"""Charts: SVG for pages, PNG for mail."""
