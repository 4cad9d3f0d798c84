"""The release decision: open bugs, criteria, the ship date and earlier releases."""
