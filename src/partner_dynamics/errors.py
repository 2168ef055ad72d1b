"""The errors a user can act on. Entry points print these without a traceback."""


class PartnerDynamicsError(Exception):
    """Base of every error that this package raises on purpose."""


class InputError(PartnerDynamicsError, ValueError):
    """A configuration or an argument is invalid."""


class AccuracyError(PartnerDynamicsError):
    """A solver could not reach its tolerance, so it returns nothing."""


class StoreError(PartnerDynamicsError):
    """A stored result is missing, damaged, foreign or of a newer format."""
