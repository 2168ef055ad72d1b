"""An episode among weighted particles: `particle_episode`, and persistent pairs' `steady_state`."""
