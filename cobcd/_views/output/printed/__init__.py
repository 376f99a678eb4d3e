"""Figures for print, by matplotlib. They need no display, and heed no matplotlibrc."""

from .sheet import FORMATS, Size, read_size, save_figure
