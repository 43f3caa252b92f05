"""Which sensors matter?"""
