"""The paper's theory as tables of numbers, for the checks and the appendix's figures."""
