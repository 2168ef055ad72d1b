"""An episode by the H + 1 `types` that stand for any population. Begin with `type_episode`.

From it follow a learner's `moments`, or `affine_moments` if it does not move by U, and the whole
`jump_law`. `partner_distribution` and `printed_moments` serve the paper's theory.
"""
