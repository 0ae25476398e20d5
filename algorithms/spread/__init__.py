"""Fire spread and suppression."""
