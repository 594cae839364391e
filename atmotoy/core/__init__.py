"""Components, models and the engine. Nothing here knows any physics. Import the public names from `atmotoy`."""

__all__: list[str] = []
