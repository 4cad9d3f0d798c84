"""The reliability engineer's tools behind `miner fit`, `compare`, `seeding` and `demonstrate`."""
