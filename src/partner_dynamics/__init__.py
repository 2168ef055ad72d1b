"""Policy-gradient learners under partner selection."""
