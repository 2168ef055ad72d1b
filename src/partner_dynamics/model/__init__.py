"""What is modelled: games, rules, populations and the exact law of one update."""
