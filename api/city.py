"""city"""

__all__: list[str] = []
