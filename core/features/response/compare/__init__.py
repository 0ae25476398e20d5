"""Named cases side by side, for planning.

`cases` reads the table, `comparison` runs the situation report's chain on each row, and `report` tells the result.
"""
