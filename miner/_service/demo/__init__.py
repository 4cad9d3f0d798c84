"""`miner demo`: the whole job on built-in samples, with no network."""
