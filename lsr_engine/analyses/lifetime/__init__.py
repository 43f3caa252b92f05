"""How long does the system last?"""
