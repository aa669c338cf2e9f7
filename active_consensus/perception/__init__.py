"""From raw readings to what a robot knows: its place, the leaders, and what is around it."""
