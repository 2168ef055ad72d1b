"""The jobs that `appendix: true` adds to a run."""
