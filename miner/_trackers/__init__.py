"""Collecting from issue trackers: one module for each, over shared HTTP and paging."""
