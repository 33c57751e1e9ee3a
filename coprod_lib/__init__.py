"""The library behind the executable companion to Gilbert (1992).

Import the part that you need: ``from coprod_lib import production`` or ``from coprod_lib import hotel``.
"""
