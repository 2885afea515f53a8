"""The short reports of the support studies."""
