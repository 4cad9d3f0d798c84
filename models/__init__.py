"""The mathematics: numpy and scipy only, with no dates or network. Private to `miner`."""
