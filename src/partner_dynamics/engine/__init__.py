"""The former name of `pipeline/`, kept because cluster profiles of version 0.3 call it."""
