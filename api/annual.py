"""annual"""

__all__: list[str] = []
