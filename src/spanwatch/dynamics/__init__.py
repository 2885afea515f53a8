"""The dynamic allowance: cut-off, peaks, extreme values and the dynamic increment."""
