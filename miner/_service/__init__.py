"""The nightly job, backfill and status, and the daemon that schedules them."""
