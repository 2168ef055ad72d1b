"""An episode among weighted particles: `particle_episode`, and `steady_state` if pairs persist."""
