"""Shaking: its mean over features, scenarios, and ShakeMaps from USGS."""
