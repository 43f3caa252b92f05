"""Between which bounds does the failure probability lie?"""
