"""Failure probabilities, and the strength checks that rest on them."""

from spanwatch.reliability.first_order import FormResult, form
from spanwatch.reliability.sampling import SamplingResult, sample_failure

__all__ = ["FormResult", "SamplingResult", "form", "sample_failure"]
