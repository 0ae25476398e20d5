"""ranking"""

__all__: list[str] = []
