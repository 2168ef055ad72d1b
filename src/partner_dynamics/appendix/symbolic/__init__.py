"""The paper's Appendix A in symbols: derived, as printed, and written out for a reader."""
