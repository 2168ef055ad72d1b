"""The compiled episode loops: `focal` for focal matching, `paired` for synchronous and persistent.

Agents learn in `updates`, and are replaced by newcomers in `replacement`. All of these work on
`arrays`, and get a learner's formulas from `inlining`. `variants` compiles the loop for a model.
`paper_kernel` is a faster loop for the paper's model alone. Their `arithmetic` uses no fast-math,
so a result depends neither on the SIMD lane nor on the processor.
"""
