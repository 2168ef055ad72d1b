"""What happens in one episode of an infinite population? Computed exactly, with policies fixed.

Begin with `rematching`, which computes who is paired with whom, in which of the `pair_states`.
`by_types/` serves models in which one strategy describes an agent, and `by_particles/` serves any
model. Each loop over all pairs is compiled by `hot_loop`.
"""
