"""The hot paths. `paper` is tuned to the paper's model; `population` plays every other.

Their arithmetic is +, −, × and ÷ without fast-math, so a result depends neither on its lane of a
vector nor on the processor.
"""
