"""How many sensor failures does the system always survive?"""
