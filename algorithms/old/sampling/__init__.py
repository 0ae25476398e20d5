"""Many runs of one earthquake's ignitions."""
