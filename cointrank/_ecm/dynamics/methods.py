"""The methods by which an `Inference` hands out its dynamics."""

from cointrank._ecm.coefficients import Coefficients


class Dynamics(Coefficients):
    """The part of `Inference` that says what the model implies."""
