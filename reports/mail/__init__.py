"""The text of alerts and digests, for mail and chat."""
