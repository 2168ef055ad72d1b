"""All that belongs to the one paper: its scenarios, derivations, claims, figures and PDF."""
