"""How well a team did: figures, a picture and a page."""
