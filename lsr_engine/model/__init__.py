"""Systems, sensors, results and errors: the words that every other package uses."""
