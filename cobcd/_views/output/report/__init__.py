"""The offline report: one HTML file. Python computes all that it shows, and the scripts draw it."""

from .write import write_report
