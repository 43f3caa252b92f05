"""How safe is each variable by itself?"""
