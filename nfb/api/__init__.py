"""What the commands do, as the functions and the class that `nfb` makes public."""
