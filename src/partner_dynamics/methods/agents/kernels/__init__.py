"""The compiled loops: `focal` and `paired` play an episode, and `teaching` learns from it.

They work on `arrays`, with a learner's formulas from `inlining`. `variants` picks the loop for a
model, and `compiling` caches it. `paper_kernel` plays the paper's own model, faster. Their
`arithmetic` has no fast-math, so a result depends neither on a vector's lane nor on the processor.
"""
