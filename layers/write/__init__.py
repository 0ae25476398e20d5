"""Writes results. Every output reaches its destination through `staging.Staging.commit`.

`protection` knows what must not be replaced, and `features` writes a layer to a new file. `databases` adds one to an
existing file, and `writeback` changes the user's own layer. The other modules serve these.
"""
