"""The cases of Gilbert (1992), and the figures that it published, as data."""

from coprod_lib.thesis.factories import plant, plants, production_table
from coprod_lib.thesis.hotels import hotel_table, night, nights

# In the order of the API page.
__all__ = ["plant", "plants", "production_table", "hotel_table", "night", "nights"]
