"""Types and wording that every other part shares."""
