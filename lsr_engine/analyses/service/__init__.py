"""How much of the time is the system down, if it is repaired and inspected?"""
