"""Where fires start and how many, by tract and building."""
