"""What the results mean: metrics, the derivation of the tables, theory and claims."""
