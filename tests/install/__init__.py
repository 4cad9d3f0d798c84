"""The part of scripts/install-trial that runs inside the guest. pytest collects none of it."""
