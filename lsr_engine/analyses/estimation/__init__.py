"""What do the readings say, and which of them are wrong?"""
