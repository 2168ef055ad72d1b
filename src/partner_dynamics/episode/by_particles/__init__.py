"""An episode among weighted particles. Begin with `particle_episode`.

`players` says what two particles do when they meet, and `steady_state` pairs them if pairs persist.
`reputations` does that where agents are also good or bad.
"""
