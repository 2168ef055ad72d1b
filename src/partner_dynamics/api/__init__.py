"""The Python interface, which `partner_dynamics` exports."""
