"""What people write: the configuration, its values, sweeps and strategies files."""
