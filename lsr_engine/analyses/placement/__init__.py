"""Which sensors should be added, and which can go?"""
