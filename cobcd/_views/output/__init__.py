"""Whatever draws a figure: the terminal, tables, matplotlib and the report."""
