"""What the rows of an input are: their names, kinds and units."""
