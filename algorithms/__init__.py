"""Processing algorithms: a module for each feature, and their list in `toolbox`."""
