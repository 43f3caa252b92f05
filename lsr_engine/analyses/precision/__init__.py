"""How precisely are the variables determined, now and after failures?"""
