"""An episode among H + 1 `types`, which represent any population. Begin with `type_episode`.

`moments` gives the mean and variance of the update U, and `affine_moments` those of a learner whose
update is not a multiple of U. `jump_distribution` gives the whole distribution of U.
`partner_distribution` and `printed_moments` serve the paper's theory.
"""
