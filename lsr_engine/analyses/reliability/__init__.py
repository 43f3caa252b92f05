"""How likely is the system to fail?"""
