"""Only a former name, which profiles of version 0.3 call. The code is in `pipeline/`."""
