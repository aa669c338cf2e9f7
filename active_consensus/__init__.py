# No API here: under colcon, rosidl installs its own empty file in this one's place.
from pkgutil import extend_path

# Lets a checkout find the generated messages of an installed copy that it shadows.
__path__ = extend_path(__path__, __name__)
