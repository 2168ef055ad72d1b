"""The compiled loops. `focal` plays an episode of that matching, `paired` one of the other two.

Agents learn in `updates`, and give way to newcomers in `replacement`. All work on `arrays`, with a
learner's formulas from `inlining`. `variants` compiles the loop for a model. `paper_kernel` plays
the paper's own model, faster. Their `arithmetic` has no fast-math, so a result depends neither on a
vector's lane nor on the processor.
"""
