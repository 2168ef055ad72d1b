"""What happens in one episode of an infinite population? Exactly this, and without learning.

Begin with `rematching`, which follows who is with whom. `by_types/` serves models in which one
strategy describes an agent, and `by_particles/` serves any model. Each pass over all pairs is a
compiled `hot_loop`.
"""
