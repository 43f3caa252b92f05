"""The system is down. What should be tested first?"""
