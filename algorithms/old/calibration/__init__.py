"""The ignition models, fitted to the user's own fires."""
