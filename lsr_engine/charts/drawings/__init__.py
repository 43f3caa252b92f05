"""Systems as their own fields draw them. These modules make figures, and need no page."""
