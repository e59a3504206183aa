"""What a method sees and returns: the state, the view, the two interfaces and tariffs."""
